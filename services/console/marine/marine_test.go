package marine

import (
	"bytes"
	"context"
	"encoding/binary"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"masthead/services/console"
	"masthead/services/vhf"
)

// listener is a hub that wants the topics that it has entries for.
type listener struct {
	audio  map[string][]int16
	levels chan bandLevels
}

func (l listener) Wanted(topic string) bool {
	_, ok := l.audio[topic]
	return ok
}

func (l listener) Publish(_ string, v any) {
	select {
	case l.levels <- v.(bandLevels):
	default:
	}
}

func (l listener) PublishBinary(topic string, b []byte) {
	for pair := range slices.Chunk(b, 2) {
		l.audio[topic] = append(l.audio[topic], int16(binary.LittleEndian.Uint16(pair)))
	}
}

func listenTo(topics ...string) (*Feed, listener) {
	hub, feed := listener{audio: map[string][]int16{}, levels: make(chan bandLevels, 1)}, NewFeed("sea")
	for _, topic := range topics {
		hub.audio[topic] = nil
	}
	feed.hub.Store(new(Hub(hub)))
	return feed, hub
}

func voice(name string) vhf.Channel { return vhf.Channel{Name: name, Use: vhf.Voice} }

func TestAChannelArrivesWholeAndInOrder(t *testing.T) {
	feed, hub := listenTo("audio/sea/06")
	var sent []int16
	for i := range 2345 {
		sent = append(sent, int16(i*97))
	}
	for piece := range slices.Chunk(sent, 160) {
		feed.Audio(voice("06"), piece)
		feed.Audio(voice("08"), piece)
	}
	if got := len(hub.audio["audio/sea/06"]); got < len(sent)-chunkBytes/2 {
		t.Errorf("only %d samples came before the end", got)
	}
	feed.End("06")
	feed.End("08")
	if !slices.Equal(hub.audio["audio/sea/06"], sent) || len(hub.audio) != 1 {
		t.Errorf("got %d samples of %d, on %d topics", len(hub.audio["audio/sea/06"]), len(sent), len(hub.audio))
	}
}

func TestAutoKeepsToOneChannelUnlessSixteenOpens(t *testing.T) {
	feed, hub := listenTo("audio/sea/auto")
	feed.Audio(vhf.Channel{Name: "WX1", Use: vhf.Broadcast}, []int16{-1})
	feed.Audio(voice("06"), []int16{1})
	feed.Audio(voice("08"), []int16{-2})
	feed.End("08")
	feed.Audio(voice("06"), []int16{2})
	feed.Audio(voice("16"), []int16{3})
	feed.Audio(voice("06"), []int16{-3})
	feed.Audio(voice("16"), []int16{4})
	feed.End("16")
	feed.Audio(voice("06"), []int16{5})
	feed.End("06")
	if got := hub.audio["audio/sea/auto"]; !slices.Equal(got, []int16{1, 2, 3, 4, 5}) {
		t.Errorf("heard %v", got)
	}
}

func TestAudioThatNobodyWantsAllocatesNothing(t *testing.T) {
	feed, _ := listenTo()
	piece := make([]int16, 160)
	if n := testing.AllocsPerRun(100, func() { feed.Audio(voice("16"), piece) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestLevelsArePublishedAndGoWithTheRadio(t *testing.T) {
	feed, hub := listenTo("levels/sea")
	now := time.Unix(1e9, 0)
	feed.Start(func() vhf.Status {
		return vhf.Status{Time: now, Channels: []vhf.ChannelStatus{{Channel: voice("16"), Level: -40}}}
	})
	feed.Audio(voice("16"), []int16{1})
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	go Service{Hub: hub, Feeds: []*Feed{feed}, Now: func() time.Time { return now }}.Run(ctx)
	select {
	case got := <-hub.levels:
		if len(got.Channels) != 1 || got.Channels[0].Level != -40 || got.Following != "16" {
			t.Errorf("got %+v", got)
		}
	case <-ctx.Done():
		t.Fatal("no levels came")
	}
	if got := feed.levels(now.Add(staleAfter)); len(got.Channels) != 0 || got.Following != "" {
		t.Errorf("a silent radio still shows %+v", got)
	}
}

func TestRecordingsComeOnlyFromTheStore(t *testing.T) {
	top := t.TempDir()
	dir, outside := filepath.Join(top, "voice"), filepath.Join(top, "outside.wav")
	for _, err := range []error{
		os.Mkdir(dir, 0o700), os.WriteFile(outside, []byte("secret"), 0o600), os.Symlink(outside, filepath.Join(dir, "link.wav")),
		os.WriteFile(filepath.Join(dir, "a.wav"), []byte("RIFF1234"), 0o600), os.WriteFile(filepath.Join(dir, "a.html"), nil, 0o600),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for name, served := range map[string]bool{
		"a.wav": true, filepath.Join(dir, "a.wav"): true,
		"": false, "a.html": false, "b.wav": false, "link.wav": false, "../outside.wav": false, outside: false, dir + "/../outside.wav": false,
	} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/?path="+url.QueryEscape(name), nil)
		r.Header.Set("Range", "bytes=4-")
		err := Service{VoiceDir: dir}.recording(w, &console.Request{Request: r})
		if (err == nil) != served || served != bytes.Equal(w.Body.Bytes(), []byte("1234")) || served && w.Header().Get("Content-Type") != "audio/wav" {
			t.Errorf("%q: %v, %q", name, err, w.Body)
		}
	}
}
