package main

import (
	"context"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
)

// signalHook is what must be done before a signal takes effect. A fatal one then ends the program at once.
type signalHook func(received os.Signal, fatal bool)

// watchSignals returns a context that the first signal ends. A second signal,
// or SIGQUIT, ends the program at once. Whatever is in first runs before either.
func watchSignals(first *atomic.Pointer[signalHook]) context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		defer cancel()
		for received := range signals {
			fatal := ctx.Err() != nil || received == syscall.SIGQUIT
			if run := first.Load(); run != nil {
				(*run)(received, fatal)
			}
			if fatal {
				signal.Reset(received)
				_ = syscall.Kill(os.Getpid(), received.(syscall.Signal))
			}
			cancel()
		}
	}()
	return ctx
}
