package main

import (
	"context"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"masthead/firmware/settings"
	"masthead/firmware/site"
)

func TestSystemdHearsFromALiveSite(t *testing.T) {
	dir := t.TempDir()
	socket, err := net.ListenPacket("unixgram", filepath.Join(dir, "n"))
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()
	t.Setenv("NOTIFY_SOCKET", socket.LocalAddr().String())
	above, log := findSupervisors(false), slog.New(slog.DiscardHandler)
	if os.Getenv("NOTIFY_SOCKET") != "" {
		t.Error("child programs would inherit the socket")
	}
	config := settings.Default()
	config.DataDir, config.MQTT.Listen, config.Web.Listen, config.Panel.Enabled = dir, "127.0.0.1:0", "", false
	config.Receivers[0].Source = "file:" + filepath.Join(dir, "absent.wav")
	station, err := above.open(config, func(c settings.Settings, h site.Hardware) (*site.Site, error) { return site.Open(c, h, log) })
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	go func() { above.run(ctx, station, log); close(stopped) }()
	defer func() { stop(); <-stopped }()

	_ = socket.SetDeadline(time.Now().Add(time.Minute))
	for range 2 {
		message := make([]byte, 100)
		if n, _, err := socket.ReadFrom(message); err != nil || string(message[:n]) != "READY=1\nWATCHDOG=1" {
			t.Fatalf("%q, %v", message[:n], err)
		}
	}
}
