package host

import (
	"encoding/json"
	"runtime"
	"testing"
	"testing/fstest"
)

type machine fstest.MapFS

func (m machine) set(pairs ...string) machine {
	for i := 0; i < len(pairs); i += 2 {
		m[pairs[i]] = &fstest.MapFile{Data: []byte(pairs[i+1] + "\n")}
	}
	return m
}

func (m machine) monitor() *Monitor {
	return NewMonitor(Options{Root: fstest.MapFS(m), clockSynced: func() (bool, bool) { return false, len(m) > 5 }})
}

func expect(t *testing.T, m *Monitor, want string) {
	t.Helper()
	if got, err := json.Marshal(m.Read()); err != nil || string(got) != want {
		t.Errorf("got  %s, %v\nwant %s", got, err, want)
	}
}

func TestPi(t *testing.T) {
	const cores = "\ncpu0 1\ncpu1 1\ncpu2 1\ncpu3 1\nintr 5"
	pi := machine{}.set(
		"proc/stat", "cpu  100 0 100 800 0 0 0 0 0 0"+cores,
		"proc/self/stat", "7 (a) b c) S 1 7 7 0 -1 0 0 0 0 0 10 10 0 0",
		"proc/self/status", "Name:\tmasthead\nVmRSS:\t  2 kB",
		"proc/meminfo", "MemTotal: 8 kB\nMemFree: 1 kB\nMemAvailable: 4 kB",
		"proc/uptime", "12.5 40.0",
		"sys/class/thermal/thermal_zone0/type", "battery", "sys/class/thermal/thermal_zone0/temp", "20000",
		"sys/class/thermal/thermal_zone1/type", "cpu-thermal", "sys/class/thermal/thermal_zone1/temp", "81500",
		"sys/devices/platform/soc/soc:firmware/get_throttled", "50008",
	)
	m := pi.monitor()
	pi.set("proc/stat", "cpu  180 0 120 1050 50 0 0 0 70 0"+cores, "proc/self/stat", "7 (a) b c) S 1 7 7 0 -1 0 0 0 0 0 50 20 0 0")
	expect(t, m, `{"process_cpu_percent":50,"system_cpu_percent":25,"process_memory_bytes":2048,"memory_available_bytes":4096,`+
		`"memory_total_bytes":8192,"temperature_celsius":81.5,"under_voltage":false,"throttled":true,"under_voltage_seen":true,`+
		`"uptime_seconds":12.5,"clock_synchronised":false}`)
}

func TestMainlineKernelRemembersADip(t *testing.T) {
	pi := machine{}.set("sys/class/hwmon/hwmon1/name", "rpi_volt", "sys/class/hwmon/hwmon1/in0_lcrit_alarm", "1")
	m := pi.monitor()
	expect(t, m, `{"under_voltage":true,"under_voltage_seen":true}`)
	pi.set("sys/class/hwmon/hwmon1/in0_lcrit_alarm", "0")
	expect(t, m, `{"under_voltage":false,"under_voltage_seen":true}`)
}

func TestUnknownIsNotZero(t *testing.T) {
	expect(t, machine{}.monitor(), `{}`)
	expect(t, machine{}.set("proc/stat", "cpu x", "proc/self/stat", ")", "proc/meminfo", "MemTotal: x",
		"sys/class/thermal/thermal_zone0/temp", "hot").monitor(), `{}`)
}

func TestThisMachine(t *testing.T) {
	s := NewMonitor(Options{DataDir: t.TempDir()}).Read()
	if s.DiskFree == nil || *s.DiskFree > *s.DiskTotal {
		t.Errorf("no disk in %+v", s)
	}
	if runtime.GOOS == "linux" && (s.MemoryTotal == nil || s.ProcessMemory == nil || s.Uptime == nil) {
		t.Errorf("no memory or uptime in %+v", s)
	}
}
