// Package crashtest tests that no payment or key is lost, by running the real
// program: killed or cut off from power at random moments, traced, on a full disk, with damaged files,
// many times at once, and on the files of earlier versions.
//
// The default run is short. Long ones, and new fixtures for a new format:
//
//	go test ./internal/lab/crashtest -run TestKills -kills 1000 -timeout 2h -v
//	go test ./internal/lab/crashtest -run TestWitnessKills -witness-kills 100 -timeout 1h -v
//	go test ./internal/lab/crashtest -run TestPowerCuts -power-cuts 1000 -timeout 4h -v
//	go test ./internal/lab/crashtest -run TestDamageAnywhere -damages 200 -seed 2
//	go test ./internal/lab/crashtest -run TestFlips -flips 200
//	go test ./internal/lab/crashtest -run TestFixtures -write-fixtures v2
package crashtest
