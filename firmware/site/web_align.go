package site

import (
	"context"
	"net/http"
	"strconv"
	"sync"
	"time"

	"masthead/board/radio"
	"masthead/firmware/chain"
	"masthead/firmware/source"
	"masthead/services/align"
	"masthead/services/console"
	"masthead/services/event"
)

const (
	// pollPatience keeps the scope going between a polling client's requests.
	pollPatience = 2 * time.Second
	// scopeBacklog is how far behind a receiver may be before its pictures stop.
	scopeBacklog = 250 * time.Millisecond
)

// AlignOverview is the reply to GET /api/align.
type AlignOverview struct {
	// Position is nil, and Satellites empty, if none is set or given.
	Position   *event.Position `json:"position"`
	Satellites []align.Look    `json:"satellites"`
	Receivers  []string        `json:"receivers"`
	FullScale  float64         `json:"full_scale_db"`
}

// aimer keeps the aiming meter of one receiver.
type aimer struct {
	name     string
	receiver *receiver
	meter    align.Meter

	mu     sync.Mutex
	latest align.View
	polled time.Time
}

// aimable is true of a satellite receiver with a radio. A feed has no signal to measure.
func (r *receiver) aimable() bool { return r.mode.Payload != 0 && r.source.Input() == source.Samples }

// noteGain takes a stream that has just opened, since only that shows which radio "auto" has found.
func (r *receiver) noteGain(stream radio.Stream) {
	var gain *align.Gain
	if tuner, ok := stream.(dongle); ok {
		gain = &align.Gain{}
		if set := r.source.Gain; set.Manual {
			if steps := tuner.GainSteps(); len(steps) > 0 {
				set.DB = max(steps[0], min(set.DB, steps[len(steps)-1]))
			}
			gain.DB = &set.DB
		}
	} else if r.source.Kind == source.TVRX && r.source.TVRX.Gain != nil {
		gain = &align.Gain{DB: r.source.TVRX.Gain}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state.gain = gain
}

func newAimer(r *receiver) *aimer {
	a := &aimer{name: r.health().Name, receiver: r}
	a.read(0, false)
	return a
}

// run shows a view each interval, with a picture while watched says so.
func (a *aimer) run(ctx context.Context, watched func() bool, show func(align.View)) {
	ticker := time.NewTicker(align.Interval)
	defer ticker.Stop()
	for start := time.Now(); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			show(a.read(time.Since(start), watched()))
		}
	}
}

func (a *aimer) read(now time.Duration, watched bool) align.View {
	in := alignInput(a.receiver.health())
	view := align.View{Reading: a.meter.Update(now, in)}
	view.Receiver = a.name
	a.mu.Lock()
	watched = watched || time.Since(a.polled) < pollPatience
	a.mu.Unlock()
	if watched && in.Down == "" && in.Backlog < scopeBacklog {
		view.Picture = a.receiver.scope.Take()
	} else {
		a.receiver.scope.Rest()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.latest = view
	return view
}

func (a *aimer) poll(picture bool) align.View {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !picture {
		return align.View{Reading: a.latest.Reading}
	}
	a.polled = time.Now()
	return a.latest
}

func alignInput(r ReceiverHealth) align.Input {
	signal := satellite(r)
	in := align.Input{
		Locked: signal.Locked, Strength: signal.AboveNoise, Margin: signal.Margin, Level: r.Level, Clipping: signal.Clipping,
		Backlog: time.Duration(r.Backlog * float64(time.Second)), Dropped: r.DroppedSamples, Lost: signal.LostFrames, Data: signal.Data,
		Gain: r.gain, Patience: fillOnlyHint,
	}
	if r.payload != chain.Files {
		in.Patience *= 3 // a slow broadcast idles between packets
	}
	switch {
	case r.State == radio.Streaming:
	case r.Error != "":
		in.Down = r.Error
	case r.State == radio.Ended:
		in.Down = "the source has ended"
	default:
		in.Down = "it is still being opened"
	}
	return in
}

func (s *Site) alignPart() webPart {
	aimers, names := map[string]*aimer{}, []string{}
	for _, r := range s.receivers {
		if r.aimable() {
			a := newAimer(r)
			aimers[a.name], names = a, append(names, a.name)
		}
	}
	overview := func(w http.ResponseWriter, r *console.Request) (err error) {
		reply := AlignOverview{Position: s.settings.Position(), Satellites: []align.Look{}, Receivers: names, FullScale: align.FullScale}
		if query := r.URL.Query(); query.Has("lat") || query.Has("lon") {
			lat, latErr := strconv.ParseFloat(query.Get("lat"), 64)
			lon, lonErr := strconv.ParseFloat(query.Get("lon"), 64)
			if latErr != nil || lonErr != nil {
				return console.Errorf(http.StatusBadRequest, "give both lat and lon in decimal degrees, such as 38.9 and -77.04")
			}
			reply.Position = &event.Position{Lat: lat, Lon: lon}
		}
		if at := reply.Position; at != nil {
			if reply.Satellites, err = align.Looks(at.Lat, at.Lon); err != nil {
				return console.Errorf(http.StatusBadRequest, "%w", err)
			}
		}
		return console.Reply(w, reply)
	}
	reading := func(w http.ResponseWriter, r *console.Request) error {
		a := aimers[r.PathValue("receiver")]
		if a == nil {
			return console.Errorf(http.StatusNotFound, "no such satellite receiver with a radio: this site has %q", names)
		}
		return console.Reply(w, a.poll(r.URL.Query().Get("picture") == "1"))
	}
	return webPart{
		routes: []console.Route{console.Public("/api/align", overview), console.Public("/api/align/{receiver}", reading)},
		run: func(ctx context.Context) {
			meters := s.guardedStage()
			defer meters.stop()
			for name, a := range aimers {
				topic := "align/" + name
				meters.start(func(ctx context.Context) {
					a.run(ctx, func() bool { return s.live.Wanted(topic) }, func(view align.View) { s.live.Publish(topic, view) })
				})
			}
			<-ctx.Done()
		},
	}
}
