package provision

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"masthead/firmware/settings"
)

// FuzzCard follows the file on the card into the files that root writes from it, and into a fall-back.
func FuzzCard(f *testing.F) {
	f.Add(keyed + "hostname = 'Mast-1'\n[wifi]\nssid = \"a\\\"\\n}\"\npassword = 'eight ch'\ncountry = 'gb'\n")
	f.Add("wifi = {ssid = 'open', country = 'US'}\nweb.cert_file = ''\ndata_dir = '/data/masthead'\n")
	f.Add("system.ssh_key = ['" + publicKey + "', '']\n[web]\n[[receiver]]\nmode = 'hrit'\nsource = 'cmd:true'\nformat = 'cu8'\nrate = '2.4M'")
	f.Add("web = {}\n[wifi]\nssid = 'caf\xe9'\ncountry = 'FR'\npassword = '" + strings.Repeat("0f", 32) + "'")
	f.Add("# caf\xe9\n")
	supplicantLine := regexp.MustCompile(`^(|network=\{|\}|\t?[a-z0-9_]+=[\w/-]+)\n$`)
	_, defaults, _ := complete(defaultText)
	f.Fuzz(func(t *testing.T, given string) {
		text, config, err := complete(given)
		if err != nil {
			return
		}
		if again, _, err := complete(text); err != nil || again != text {
			t.Fatalf("%q was completed as %q, and then as %q, %v", given, text, again, err)
		}
		for line := range strings.Lines(supplicantConfig([]settings.WiFi{config.WiFi})) {
			if !supplicantLine.MatchString(line) {
				t.Errorf("wpa_supplicant is given %q", line)
			}
		}
		for _, key := range config.System.Keys() {
			if strings.ContainsAny(key, "\r\n\x00") {
				t.Errorf("sshd is given %q", key)
			}
		}
		if len(config.System.Keys()) > 0 && settings.ReviewPrivileged(fileName, text, defaults) == nil {
			t.Error("the console could add a key")
		}
		// Falling back to the defaults must not cut the way in.
		kept, err := keepAccess(defaultText, defaults, config)
		_, after, fault := complete(kept)
		access := func(s settings.Settings) string {
			return fmt.Sprintf("%q %q %q", s.WiFi, s.System.Hostname, s.System.Keys())
		}
		if err != nil || fault != nil || access(after) != access(config) {
			t.Errorf("%s became %s: %v, %v", access(config), access(after), err, fault)
		}
	})
}
