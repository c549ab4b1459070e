package site

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"masthead/firmware/settings"
	"masthead/services/console"
	"masthead/services/console/system"
	"masthead/services/trend"
)

const (
	trendFile     = "trend.json"
	trendInterval = 10 * time.Second
	trendSaving   = time.Hour
)

// systemPage serves the history, the log, the settings and backups.
type systemPage struct {
	site    *Site
	history *trend.History
}

func (s *Site) systemPart() webPart {
	p := &systemPage{site: s, history: trend.New()}
	return webPart{run: p.record, routes: []console.Route{
		console.Public("/api/system", p.state),
		console.Public("/api/system/history", p.chart),
		console.View("/api/system/log", func(w http.ResponseWriter, _ *console.Request) error {
			return console.Reply(w, map[string]any{"lines": p.site.keeper.recent.Lines()})
		}),
		console.View("/api/system/settings", p.alone(p.showSettings)),
		console.Change(http.MethodPost, "/api/system/settings", p.alone(p.editSettings)),
		console.Change(http.MethodPost, "/api/system/setup", p.alone(p.fillForm)),
		console.View("/api/system/backup", p.alone(p.download)),
		console.Change(http.MethodPut, "/api/system/restore", p.alone(p.upload)),
		console.Change(http.MethodPost, "/api/system/restore", p.alone(p.restore)),
	}}
}

func (p *systemPage) state(w http.ResponseWriter, _ *console.Request) error {
	// The text changes only while no site is open.
	return console.Reply(w, map[string]bool{"first_run": settings.IsBlank(p.site.keeper.text), "demo": p.site.keeper.path == ""})
}

// note puts an action in the audit log, and logs it at a level that the usual settings show.
func (p *systemPage) note(r *console.Request, action string) {
	p.site.log.Warn(action, "user", r.User, "address", r.RemoteAddr)
	p.site.dispatcher.Emit(auditEntry{r.User, "system", action + ", from " + r.RemoteAddr})
	if p.site.keeper.path == "" {
		fmt.Fprintf(&p.site.keeper.recent, "time=%s msg=%q user=%q", time.Now().Format(time.RFC3339), action, r.User)
	}
}

func (p *systemPage) chart(w http.ResponseWriter, r *console.Request) error {
	const day = 24 * time.Hour
	spans := map[string]time.Duration{"": time.Hour, "hour": time.Hour, "day": day, "week": 7 * day, "month": 30 * day, "year": 366 * day}
	span, ok := spans[r.URL.Query().Get("span")]
	if !ok {
		return console.Errorf(http.StatusBadRequest, "span must be hour, day, week, month or year")
	}
	return console.Reply(w, p.history.Chart(time.Now(), span))
}

func (p *systemPage) record(ctx context.Context) {
	// A hanging disk must not keep the site from stopping.
	stopsWithin(ctx, 2*time.Second, func(ctx context.Context) {
		path := filepath.Join(p.site.settings.DataDir, trendFile)
		if err := p.loadHistory(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			p.site.log.Warn("the charts start afresh", "error", errors.Join(err, os.Rename(path, path+".unread")))
		}
		defer p.saveHistory(path)
		lost := map[string]uint64{}
		for wait, saved := 2*time.Second, time.Now(); ; wait = trendInterval {
			select {
			case <-ctx.Done():
				return
			case <-time.After(wait):
			}
			p.history.Add(time.Now(), trendReadings(p.site.Health(), lost, wait))
			if time.Since(saved) >= trendSaving {
				saved = time.Now()
				p.saveHistory(path)
			}
		}
	})
}

func (p *systemPage) loadHistory(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return p.history.Load(file)
}

func (p *systemPage) saveHistory(path string) {
	data, err := p.history.Encode()
	if err == nil {
		err = system.WriteFile(path, data)
	}
	if err != nil {
		p.site.log.Warn("the charts cannot be saved", "error", err)
	}
}

// trendReadings picks what is charted. Lost holds each receiver's count as it was one interval ago.
func trendReadings(health Health, lost map[string]uint64, interval time.Duration) map[string]float64 {
	readings := map[string]float64{"alert_backlog": float64(health.Delivery.AlertBacklog), "event_backlog": float64(health.Delivery.EventBacklog)}
	host := health.Host
	for name, value := range map[string]*float64{"process_cpu_percent": host.ProcessCPU, "system_cpu_percent": host.SystemCPU, "temperature_celsius": host.Temperature} {
		if value != nil {
			readings[name] = *value
		}
	}
	for name, value := range map[string]*int64{"process_memory_bytes": host.ProcessMemory, "disk_free_bytes": host.DiskFree} {
		if value != nil {
			readings[name] = float64(*value)
		}
	}
	if host.UnderVoltage != nil {
		readings["under_voltage"] = map[bool]float64{true: 1}[*host.UnderVoltage]
	}
	for _, r := range health.Receivers {
		readings["backlog_seconds/"+r.Name] = r.Backlog
		if r.GOES == nil {
			continue
		}
		if r.GOES.Locked && r.Rate > 0 {
			readings["margin_db/"+r.Name] = r.GOES.Margin
		}
		readings["lost_frames_per_minute/"+r.Name] = float64(r.GOES.LostFrames-min(lost[r.Name], r.GOES.LostFrames)) / interval.Minutes()
		lost[r.Name] = r.GOES.LostFrames
	}
	return readings
}
