package soak

import (
	"os"
	"path/filepath"
	"text/template"
)

const (
	siteName = "soak"
	password = "simulated-site"
)

// Health's waits are shortened to fit the shortest run's faults, and storage to fit the disk.
const settingsText = `site = "{{.site}}"
data_dir = "{{.dir}}/data"
latitude = 24.56
longitude = -81.78

[mqtt]
{{if .embedded}}listen = "{{.broker}}"{{else}}broker = "tcp://{{.broker}}"{{end}}

[web]
listen = "{{.web}}"
password = "{{.password}}"

[[receiver]]
name = "hrit"
mode = "hrit"
source = "rtl_tcp://{{.hrit}}"
record = {frames = true, file_size = "2MB", max_size = "8MB"}
[receiver.outputs]
qbt = "{{.qbt}}"
byteblaster = "{{.byteblaster}}"
vcdu = "{{.vcdu}}"
goesrecv_frames = "{{.goesrecv_frames}}"
goesrecv_demodulator_stats = "{{.goesrecv_demodulator_stats}}"
goesrecv_decoder_stats = "{{.goesrecv_decoder_stats}}"
statsd = "{{.statsd}}"

[[receiver]]
name = "vhf"
mode = "vhf"
source = "rtl_tcp://{{.vhf}}"

[[receiver]]
name = "hf"
mode = "dsc-hf"
source = "cmd:exec cat '{{.dir}}/hf.pipe'"
format = "s16"
rate = {{.hfRate}}
frequency = "2187.5k"
record = {samples = true, file_size = "2MB", max_size = "8MB"}

[[receiver]]
name = "p25"
mode = "p25"
source = "rtl_tcp://{{.p25}}"
frequency = {{.p25Frequency}}
center = {{.p25Center}}

[dsc]
nmea_listen = "{{.nmea}}"
nmea_udp = "{{.nmea_udp}}"
yaddnet_host = "{{.yaddnet}}"
yaddnet_receiver = "SOAK"

[coast]
mmsi = "{{.coast}}"
listen = "127.0.0.1:0"
channels = [70, 2187.5]
transmit = true
radio.audio = "dir:{{.dir}}/sent-hf"
vhf_radio.audio = "dir:{{.dir}}/sent-vhf"

[p25]
role = "base"
tun = ""
static = [{llid = {{.mobile}}, address = "{{.mobileAddress}}"}]
confirmed = false
transmit = true
radio.audio = "dir:{{.dir}}/sent-p25"
texts.radios = [{{.mobile}}]

[storage]
max_size = "80MB"
min_free = "16MB"

[voice]
max_size = "16MB"
levels_max_size = "4MB"

[pictures]
coastlines = true
timeout = "{{.pictureTimeout}}"

[health]
source_down_after = "3s"
signal_lost_after = "5s"
recovered_after = "4s"

[panel]
enabled = false
`

func (r *run) writeSettings() (path string, err error) {
	values := map[string]any{
		"site": siteName, "dir": r.dir, "embedded": r.embedded, "password": password, "hfRate": hfRate,
		"p25Frequency": p25Frequency, "p25Center": p25Frequency - p25Offset, "coast": coastMMSI,
		"mobile": mobileID, "mobileAddress": mobileAddress, "pictureTimeout": pictureTimeout(r.plan.length),
	}
	for name, address := range r.addresses {
		values[name] = address
	}
	text, err := template.New("settings").Option("missingkey=error").Parse(settingsText)
	if err != nil {
		return "", err
	}
	file, err := os.Create(filepath.Join(r.dir, "masthead.toml"))
	if err != nil {
		return "", err
	}
	defer file.Close()
	return file.Name(), text.Execute(file, values)
}
