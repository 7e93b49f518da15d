//go:build !unix

package flood

import "time"

// processorTime is not measured here. No test depends on it.
func processorTime() time.Duration { return 0 }
