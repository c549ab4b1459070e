// Package host reports the health of the computer itself.
package host

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// Status is one reading. What the machine cannot tell is nil.
type Status struct {
	ProcessCPU      *float64 `json:"process_cpu_percent,omitempty"` // of one core, since the last reading
	SystemCPU       *float64 `json:"system_cpu_percent,omitempty"`  // of all cores
	ProcessMemory   *int64   `json:"process_memory_bytes,omitempty"`
	MemoryAvailable *int64   `json:"memory_available_bytes,omitempty"`
	MemoryTotal     *int64   `json:"memory_total_bytes,omitempty"`
	Temperature     *float64 `json:"temperature_celsius,omitempty"`
	UnderVoltage    *bool    `json:"under_voltage,omitempty"`
	Throttled       *bool    `json:"throttled,omitempty"`
	// UnderVoltageSeen stays true once the supply has dipped.
	UnderVoltageSeen *bool    `json:"under_voltage_seen,omitempty"`
	DiskFree         *int64   `json:"disk_free_bytes,omitempty"`
	DiskTotal        *int64   `json:"disk_total_bytes,omitempty"`
	Uptime           *float64 `json:"uptime_seconds,omitempty"`
	ClockSynced      *bool    `json:"clock_synchronised,omitempty"`
}

// Options say where a Monitor looks.
type Options struct {
	DataDir     string                      // a folder on the disk to measure
	Root        fs.FS                       // holds proc and sys; nil means /
	clockSynced func() (synced, known bool) // nil means the function of that name
}

// Monitor is safe for concurrent use.
type Monitor struct {
	opts   Options
	mu     sync.Mutex
	last   cpuTicks
	dipped bool
}

// NewMonitor starts the first interval over which CPU use is measured.
func NewMonitor(opts Options) *Monitor {
	if opts.Root == nil {
		opts.Root = os.DirFS("/")
	}
	if opts.clockSynced == nil {
		opts.clockSynced = clockSynced
	}
	m := &Monitor{opts: opts}
	m.last = m.ticks()
	return m
}

// Read takes a reading.
func (m *Monitor) Read() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	memory := m.text("proc/meminfo")
	s := Status{
		ProcessMemory:   kilobytes(m.text("proc/self/status"), "VmRSS:"),
		MemoryAvailable: kilobytes(memory, "MemAvailable:"),
		MemoryTotal:     kilobytes(memory, "MemTotal:"),
		Temperature:     m.temperature(),
	}
	m.readCPU(&s)
	m.readPower(&s)
	uptime, _, _ := strings.Cut(m.text("proc/uptime"), " ")
	if seconds, err := strconv.ParseFloat(uptime, 64); err == nil && !math.Signbit(seconds) && seconds <= math.MaxFloat64 {
		s.Uptime = &seconds
	}
	var disk unix.Statfs_t
	if unix.Statfs(m.opts.DataDir, &disk) == nil {
		s.DiskFree, s.DiskTotal = new(int64(disk.Bavail*uint64(disk.Bsize))), new(int64(disk.Blocks*uint64(disk.Bsize)))
	}
	if synced, known := m.opts.clockSynced(); known {
		s.ClockSynced = &synced
	}
	return s
}

// text returns "" for a file that cannot be read.
func (m *Monitor) text(name string) string {
	data, _ := fs.ReadFile(m.opts.Root, name)
	return strings.TrimSpace(string(data))
}

func (m *Monitor) glob(pattern string) []string {
	names, _ := fs.Glob(m.opts.Root, pattern) // fails only for a bad pattern
	return names
}

func kilobytes(text, key string) *int64 {
	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) >= 2 && fields[0] == key {
			if n, err := strconv.ParseUint(fields[1], 10, 63-10); err == nil {
				return new(int64(n) << 10)
			}
		}
	}
	return nil
}

// temperature is that of the processor's zone, or else of the first that answers.
func (m *Monitor) temperature() *float64 {
	var first *float64
	for _, zone := range m.glob("sys/class/thermal/thermal_zone*") {
		milli, err := strconv.Atoi(m.text(path.Join(zone, "temp")))
		if err != nil {
			continue
		}
		celsius, kind := float64(milli)/1000, m.text(path.Join(zone, "type"))
		if strings.Contains(kind, "cpu") || strings.Contains(kind, "soc") || kind == "x86_pkg_temp" {
			return &celsius
		}
		if first == nil {
			first = &celsius
		}
	}
	return first
}

// Bits of the Pi firmware's get_throttled.
const (
	underVoltageNow  = 1 << 0
	slowedNow        = 1<<1 | 1<<2 | 1<<3 // frequency capped, throttled, soft temperature limit
	underVoltageEver = 1 << 16
)

// readPower asks both sources: Raspberry Pi's kernels have get_throttled, mainline ones only the rpi_volt sensor.
func (m *Monitor) readPower(s *Status) {
	for _, name := range m.glob("sys/devices/platform/soc*/*firmware/get_throttled") {
		if flags, err := strconv.ParseUint(strings.TrimPrefix(m.text(name), "0x"), 16, 32); err == nil {
			s.UnderVoltage, s.Throttled = new(flags&underVoltageNow != 0), new(flags&slowedNow != 0)
			m.dipped = m.dipped || flags&underVoltageEver != 0
		}
	}
	for _, sensor := range m.glob("sys/class/hwmon/hwmon*") {
		if m.text(path.Join(sensor, "name")) != "rpi_volt" {
			continue
		}
		if alarm := m.text(path.Join(sensor, "in0_lcrit_alarm")); alarm != "" {
			s.UnderVoltage = new(alarm != "0" || s.UnderVoltage != nil && *s.UnderVoltage)
		}
	}
	if s.UnderVoltage != nil {
		m.dipped = m.dipped || *s.UnderVoltage
		s.UnderVoltageSeen = new(m.dipped)
	}
}
