package main

import (
	"strings"
	"testing"

	"masthead/services/coast/admin/admintest"
	"masthead/services/coast/aprsfi"
)

func TestCoastCommandsCreditAPRSFi(t *testing.T) {
	site := admintest.New(t)
	url := site.Console(t)
	for _, used := range []bool{false, true} {
		site.APRSFi.Store(used)
		for _, command := range []string{"status", "log", "export"} {
			var stderr strings.Builder
			cmd := masthead(t, "coast", command, "--url", url, "--user", admintest.User)
			cmd.Env, cmd.Stderr = append(cmd.Env, "MASTHEAD_PASSWORD="+admintest.Password), &stderr
			out, err := cmd.Output()
			credited := strings.Contains(stderr.String(), aprsfi.Credit) && strings.Contains(stderr.String(), aprsfi.Link)
			if err != nil || credited != used || strings.Contains(string(out), aprsfi.Credit) {
				t.Errorf("%s, with aprs.fi %t: %v\n%s%s", command, used, err, out, &stderr)
			}
		}
	}
}
