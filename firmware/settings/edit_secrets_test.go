package settings

import (
	"strings"
	"testing"
)

func TestASecretDoesNotFollowItsAddress(t *testing.T) {
	const broker, wifi = "[mqtt]\nbroker = 'tls://old'\npassword = 'hunter2'\n", "wifi = {password = 'hunter2', ssid = 'old'}"
	for _, c := range []struct{ old, from, to, missing string }{
		{broker, "old", "new", "mqtt.password"},
		{broker, "tls:", "tcp:", "mqtt.password"},
		{broker, "'tls://old'", `"tls://old" # the same`, ""},
		{broker, "tls://old", "", ""},
		{"mqtt.password = 'hunter2'\n#", "#", "mqtt.broker = 'new'", "mqtt.password"},
		{"mqtt.broker = 'tcp://me@old'\nmqtt.password = 'hunter2'\n#", "#", "", ""},
		{wifi, "old", "new", "wifi.password"},
		{wifi, "{", "{country = 'GB', ", ""},
	} {
		whole, missing := Unmask(strings.Replace(Mask(c.old), c.from, c.to, 1), c.old)
		if strings.Join(missing, " ") != c.missing || strings.Contains(whole, "hunter2") != (c.missing == "") {
			t.Errorf("%q with %q gave %q, lacking %q", c.old, c.to, whole, missing)
		}
	}
}

func TestKeysAfterALegacyCommentAreFound(t *testing.T) {
	const text = "# caf\xe9 \uFFFD\n[web]\nlisten = ':80' # \xff\xfe\n"
	got, err := Set(text, "web.listen", ":81")
	if want := strings.Replace(text, "':80'", `":81"`, 1); !States(text, "web.listen") || got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
