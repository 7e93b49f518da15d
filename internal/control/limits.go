package control

import "time"

const (
	// maxSocketPathBytes is the longest socket path that every supported system takes.
	maxSocketPathBytes = 103
	// maxOutputFrameBytes bounds one piece of streamed output.
	maxOutputFrameBytes = 256 << 10
	// maxPollInterval is the longest pause between two tries of the lock.
	maxPollInterval = 20 * time.Millisecond
	// quietWait is how long a command waits before it says so, in whole seconds.
	quietWait = 3 * time.Second
	// A command gives up after so long on the lock, on a silent serve, and on closing.
	queuePatience = 10 * time.Minute
	servePatience = time.Minute
	closePatience = 5 * time.Minute
	// handBackInterval is how often root gives new files to the directory's owner.
	handBackInterval = 200 * time.Millisecond
	// progressInterval is the least time between two progress frames of one label.
	progressInterval = 50 * time.Millisecond
	// stopGrace is how long calls get to finish when serve stops, and then how
	// long a cancelled call gets to say how it ended.
	stopGrace = 3 * time.Second
)
