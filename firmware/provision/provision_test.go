package provision

import (
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"masthead/firmware/settings"
)

const (
	overlay   = "../../overlay/"
	publicKey = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8g me@laptop"
	keyed     = "[system]\nssh_key = '" + publicKey + "'\n"
)

type rig struct {
	*testing.T
	Box
	hostname     string
	wifiRestarts int
}

func newRig(t *testing.T) *rig {
	root, err := os.MkdirTemp("", "box") // short enough for a socket's name
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(root) })
	r := &rig{T: t}
	r.Box = Box{
		Root: root, Site: r.self(), Broker: r.self(),
		SetHostname: func(name string) error { r.hostname = name; return nil },
		RestartWiFi: func() error { r.wifiRestarts++; return nil },
	}
	r.must(os.MkdirAll(r.path(cardDir), 0o700))
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) put(name, text string) { r.must(os.WriteFile(r.path(name), []byte(text), 0o600)) }

func (r *rig) text(name string) string {
	data, err := os.ReadFile(r.path(name))
	if !errors.Is(err, fs.ErrNotExist) {
		r.must(err)
	}
	return string(data)
}

func (r *rig) expect(name, part string) {
	r.Helper()
	if got := r.text(name); !strings.Contains(got, part) || part == "" && got != "" {
		r.Errorf("%s holds %q, want %q", name, got, part)
	}
}

// boot starts the box with text on its card, and serves its socket as systemd would.
func (r *rig) boot(text string, code int) {
	r.Helper()
	r.put(cardFile, text)
	r.must(os.RemoveAll(r.path("run")))
	fault, err := r.Boot()
	r.must(err)
	if fault.Code != code || r.Fault() != fault {
		r.Fatalf("the fault is %v, and %v for the site; want code %d", fault, r.Fault(), code)
	}
	listener, err := net.Listen("unix", r.path(socketFile))
	r.must(err)
	r.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = r.Answer(conn, conn)
			_ = conn.Close()
		}
	}()
}

func (r *rig) running() settings.Settings {
	config, err := settings.Load(r.path(runningFile))
	r.must(err)
	config, err = r.Adapt(config)
	r.must(err)
	return config
}

func TestShippedFile(t *testing.T) {
	r := newRig(t)
	shipped, err := os.ReadFile(overlay + "boot/masthead.toml")
	r.must(err)
	r.boot(string(shipped), 0)
	config := r.running()
	if config.Web.Listen != ":80" || config.Web.Password != "" || config.MQTT.Broker != brokerAddress || r.hostname != "masthead" {
		t.Errorf("%+v on %s", config, r.hostname)
	}
	for _, absent := range []string{keysFile, wifiFile, errorFile} {
		r.expect(absent, "")
	}

	all := regexp.MustCompile(`(?m)^# (\w+ = |\[\[)`).ReplaceAllString(string(shipped), "$1")
	r.boot(strings.Replace(all, "ssh-ed25519 AAAA... you@laptop", publicKey, 1), 0)
	r.expect(keysFile, publicKey+"\n")
	r.expect(wifiFile, "country=US")
	if got := r.running().MQTT; got.Broker != "tcp://broker.example:1883" || got.Password != "the password for that broker" {
		t.Errorf("the user's broker became %+v", got)
	}
}

func TestBrokenFile(t *testing.T) {
	r := newRig(t)
	r.boot("\nsit = 'x'", codeDefaults)
	r.expect(errorFile, "masthead.toml:2: ")
	r.must(r.Ask(Confirm, ""))
	r.boot("\x00\x01junk\x00x", codeDefaults)

	good := "site = 'dover'\n" + keyed + "hostname = 'Mast'\n[wifi]\nssid = 'home'\ncountry = 'gb'\n"
	r.boot(good, 0)
	r.expect(errorFile, "")
	r.must(r.Ask(Confirm, ""))
	r.boot("site = 'never-started'", 0)
	for _, bad := range []string{
		"site = dover", "data_dir = '/home'", "system.hostname = 'a.local'", "system.ssh_key = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAEC'",
		"system.ssh_key = 'command=\"x\" " + publicKey + "'", "wifi.ssid = 'x'", "wifi = {ssid = 'x', country = 'UK'}",
		"wifi = {ssid = 'x', country = 'US', password = 'secret'}",
	} {
		r.boot(bad, codeLastGood)
		r.expect(cardFile, bad)
		r.expect(errorFile, "masthead.toml:1: ")
		r.expect(keysFile, publicKey)
		r.expect(wifiFile, "country=GB")
		if r.running().Site != "dover" || r.hostname != "mast" || strings.Contains(r.text(errorFile), "secret") {
			t.Errorf("%s: %s on %s, %s", bad, r.running().Site, r.hostname, r.text(errorFile))
		}
	}

	r.must(r.Ask(Store, good))
	r.expect(replacedFile, "secret")
	r.expect(errorFile, "")
	r.expect(faultFile, "")
}

func TestSettingsThatDoNotOpen(t *testing.T) {
	r := newRig(t)
	r.boot("site = 'dover'", 0)
	r.must(r.Ask(Confirm, ""))
	if r.Ask(Reject, "the journal is locked") == nil {
		t.Error("settings that have worked were blamed")
	}
	r.boot("site = 'calais'\n"+keyed, 0)
	r.must(r.Ask(Reject, "no such certificate"))
	r.expect(errorFile, "no such certificate")
	if got := r.running(); got.Site != "dover" || len(got.System.Keys()) != 1 || r.Fault().Code != codeLastGood {
		t.Errorf("%s with %v, %v", got.Site, got.System, r.Fault())
	}
	if r.Ask(Reject, "again") == nil {
		t.Error("the fall-back was rejected in favour of itself")
	}
}

func TestConsoleCannotGainPrivilege(t *testing.T) {
	r := newRig(t)
	command := "[[receiver]]\nmode = 'dsc-vhf'\nsource = 'cmd:radio'\nformat = 's16'\nrate = 48000\n"
	r.boot(keyed+command, 0)
	r.must(r.Ask(Confirm, ""))
	before := r.text(runningFile)
	for text, why := range map[string]string{
		command: "ssh_key", strings.Replace(keyed, "AECAwQF", "AECAwQG", 1): "ssh_key",
		keyed + strings.Replace(command, "radio", "sh", 1): "shell command",
		"data_dir = '/etc'\n" + keyed:                      "data_dir", "site = ": "masthead.toml:1",
	} {
		if err := r.Ask(Store, text); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%q: %v", text, err)
		}
	}
	for _, message := range []string{"", "store 999\n" + keyed, "format 0\n", "store 300000\n" + strings.Repeat("#", 300000)} {
		if r.Answer(strings.NewReader(message), io.Discard) == nil {
			t.Errorf("%.20q was granted", message)
		}
	}
	if r.text(cardFile) != keyed+command || r.text(runningFile) != before {
		t.Fatal("a refused request changed the settings")
	}

	r.must(r.Ask(Store, "site = 'calais'\n"+keyed))
	r.expect(cardFile, "calais")
	r.expect(replacedFile, "")
	r.must(r.Ask(Store, before)) // as the console undoes a change
	r.expect(cardFile, "cmd:radio")
}

func TestWiFi(t *testing.T) {
	r := newRig(t)
	// The first test vector of IEEE 802.11's passphrase mapping.
	r.boot("wifi = {ssid = 'IEEE', password = 'password', country = 'US'}", 0)
	const first = "psk=f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e\n"
	r.expect(wifiFile, first)

	awkward := "[wifi]\nssid = '''Bob's \"é\"'''\npassword = \"a\\\"\\n}#\\\\ $x'\"\ncountry = 'US'\n"
	r.must(r.Ask(Store, awkward))
	for range 2 {
		r.expect(wifiFile, "ssid=426f6227732022c3a922\n\tscan_ssid=1\n\tpriority=8")
		r.expect(wifiFile, "sae_password=61220a7d235c20247827\n")
		r.expect(wifiFile, first) // in case the new one was mistyped
		r.boot(r.text(cardFile), 0)
	}
	r.boot("wifi = {ssid = 'open', country = 'US'}", 0)
	r.expect(wifiFile, "key_mgmt=NONE")
	if strings.Contains(r.text(wifiFile), "psk") || r.wifiRestarts != 1 {
		t.Errorf("after %d restarts: %s", r.wifiRestarts, r.text(wifiFile))
	}
}

func TestFilesBeside(t *testing.T) {
	r := newRig(t)
	for _, name := range []string{"STD.IHX", "Names.csv", "._std.ihx", "config.txt"} {
		r.put(filepath.Join(cardDir, name), name)
	}
	r.boot("", 0)
	for name, want := range map[string]string{"std.ihx": "STD.IHX", "Names.csv": "Names.csv", "._std.ihx": "", "config.txt": ""} {
		r.expect(filepath.Join(copiesDir, name), want)
	}
	r.must(os.Truncate(r.path(cardDir+"/Names.csv"), maxCopiedBytes))
	r.boot("", codeCard)
	r.expect(errorFile, "Names.csv")
	r.expect(copiesDir+"/std.ihx", "STD.IHX")
}

func TestWithoutDataPartition(t *testing.T) {
	r := newRig(t)
	r.put("data", "not a folder")
	r.boot("site = 'dover'", codeCard)
	if got := r.running(); got.Site != "dover" || got.MQTT.Password == "" {
		t.Errorf("%+v", got)
	}
}
