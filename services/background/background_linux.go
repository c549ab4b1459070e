package background

import (
	"fmt"
	"runtime"

	"golang.org/x/sys/unix"
)

// lower is how far the work's nice value lies above the process's: a third of the weight.
// The collector waits for every running goroutine, so a thread at nice 19, which
// other programs can starve for seconds, would stall reception with it.
const lower = 5

// Run does work at a low priority, and waits for it. The thread ends with
// the work, since only root may raise a priority again. If the priority cannot
// be lowered, report is told first and the work is done all the same.
func Run(report func(error), work func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The first thread never ends. Holding it makes sure that the work gets another.
			defer runtime.UnlockOSThread()
			Run(report, work)
			return
		}
		priority, err := unix.Getpriority(unix.PRIO_PROCESS, unix.Getpid()) // 20 less the nice value
		if err == nil {
			err = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), 20-priority+lower)
		}
		if err != nil {
			report(fmt.Errorf("working at normal priority: %w", err))
		}
		work()
	}()
	<-done
}
