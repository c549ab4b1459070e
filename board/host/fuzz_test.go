package host

import (
	"encoding/json"
	"strings"
	"testing"
)

// FuzzKernelFiles reads a machine twice. One value that JSON cannot hold would silence the whole health report.
func FuzzKernelFiles(f *testing.F) {
	names := []string{
		"proc/stat", "proc/self/stat", "proc/uptime", "proc/meminfo", "proc/self/status", "sys/class/thermal/thermal_zone0/temp",
		"sys/devices/platform/soc/soc:firmware/get_throttled", "sys/class/hwmon/hwmon1/name", "sys/class/hwmon/hwmon1/in0_lcrit_alarm",
	}
	const before = "cpu 100 0 100 800 0 0 0 0\ncpu0 1|7 (a) S 1 7 7 0 -1 0 0 0 0 0 10 10"
	f.Add(before, "cpu 180 0 120 999 0 0 0 0\ncpu0 1|7 (a) S 1 7 7 0 -1 0 0 0 0 0 50 20|12.5 40|MemTotal: 8 kB|VmRSS: 2 kB|81500|0x50008|rpi_volt|1")
	f.Add(before, "||NaN|MemTotal: -1 kB\nMemAvailable: 9007199254740992 kB")
	f.Add(before, "||Inf")
	f.Fuzz(func(t *testing.T, before, after string) {
		pi := machine{}
		fill := func(files string) {
			for i, text := range strings.SplitN(files, "|", len(names)) {
				pi.set(names[i], text)
			}
		}
		fill(before)
		m := pi.monitor()
		fill(after)
		s := m.Read()
		text, err := json.Marshal(s)
		if err != nil || s.SystemCPU != nil && *s.SystemCPU > 100 {
			t.Fatalf("%s, %v", text, err)
		}
		s.Temperature = nil
		if text, _ = json.Marshal(s); strings.Contains(string(text), ":-") {
			t.Errorf("a negative reading in %s", text)
		}
	})
}
