package picture

import (
	"context"
	"os"
	"syscall"
	"testing"
)

func TestWorkerRunsBelowTheProcessPriority(t *testing.T) {
	process, _ := syscall.Getpriority(syscall.PRIO_PROCESS, os.Getpid())
	got := -1
	w, err := NewWorker(Options{}, func(File) (err error) {
		got, err = syscall.Getpriority(syscall.PRIO_PROCESS, syscall.Gettid())
		return err
	}, func(err error) { t.Error(err) })
	if err != nil {
		t.Fatal(err)
	}
	w.Add(disk(t, 8, 40, pattern)[0])
	ended, end := context.WithCancel(t.Context())
	end()
	if w.Run(ended); got != max(process-5, 1) {
		t.Errorf("pictures are drawn at priority %d, and the process runs at %d", got, process)
	}
}
