package background

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestOnlyTheWorkersThreadIsNice(t *testing.T) {
	nice := func(thread int) int {
		priority, _ := unix.Getpriority(unix.PRIO_PROCESS, thread)
		return 20 - priority
	}
	before, got := nice(unix.Getpid()), make(chan int)
	go Run(func(err error) { t.Error(err) }, func() { got <- nice(unix.Gettid()) })
	if worker := <-got; worker != min(before+5, 19) || nice(unix.Getpid()) != before {
		t.Errorf("the worker is at %d, and the process went from %d to %d", worker, before, nice(unix.Getpid()))
	}
}
