package main

import (
	"errors"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"masthead/firmware/demo"
	"masthead/firmware/settings"
	"masthead/firmware/site"
)

type runCommand struct {
	Config         string `default:"${config}" placeholder:"FILE" help:"The settings (default: ${config})."`
	SettingsWriter string `placeholder:"PROGRAM" help:"Stores settings from the console where Masthead may not write. It gets the file's path as its argument and the text on standard input."`
	Provisioned    bool   `help:"For the SD image: use the broker that 'masthead provision' has set up, and show its faults."`
}

func (c runCommand) Run(in invocation) error {
	// A log reader that goes away must not take the site with it.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	limitGarbage(50) // reception makes so little that collecting twice as often costs next to nothing
	keeper, err := site.NewKeeper(c.Config, c.SettingsWriter, in.stderr)
	if err != nil {
		return err
	}
	defer keeper.Close()
	above := findSupervisors(c.Provisioned)
	for {
		// Settings that have been written are tried, and undone if need be, even on the way out.
		if err := runOnce(in, keeper, above); errors.Is(err, site.ErrShutDown) || !keeper.Changing() {
			return err
		}
	}
}

// limitGarbage lets the heap grow by this share between collections, unless GOGC says otherwise.
func limitGarbage(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// runOnce runs the site until it is stopped or its settings change.
func runOnce(in invocation, keeper *site.Keeper, above supervisors) error {
	log, standDown := keeper.Log(), func() {}
	station, err := keeper.Open(func(config settings.Settings) (*site.Site, error) {
		standDown() // the guard of settings that failed
		var err error
		if standDown, err = startGuard(config.Transmitters()); err != nil {
			log.Error("running without the guard that releases PTT after a crash", "error", err)
		}
		return above.open(config, keeper.NewSite)
	})
	if err != nil {
		standDown()
		return above.failed(err)
	}
	in.onSignal.Store(new(signalHook(func(received os.Signal, fatal bool) {
		_ = station.Silence("signal: " + received.String())
		if fatal {
			keeper.FlushLog()
		}
	})))
	above.run(in.ctx, station, log)
	if station.Silence("the site has stopped") == nil {
		standDown() // otherwise the guard has another try
	}
	return station.Order()
}

type demoCommand struct {
	MQTTListen string `name:"mqtt-listen" placeholder:"ADDR" help:"Where the broker listens (default: 127.0.0.1:1883, or a free port)."`
	WebListen  string `placeholder:"ADDR" help:"Where the console listens (default: 127.0.0.1:8080, or a free port)."`
	DataDir    string `placeholder:"DIR" help:"Keep the journal and products here (default: a temporary folder)."`
}

func (c demoCommand) Run(in invocation) error {
	// Most of the heap is the simulators' recorded band, which is no reason to keep as much garbage.
	limitGarbage(25)
	return demo.Run(in.ctx, demo.Options(c), in.stdout, isTerminal(in.stdout))
}
