package console

import (
	"bufio"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"masthead/services/account"
	"masthead/services/alert"
)

// FuzzRequest sends any request but one with the right password. None may log in, change anything or fail the server.
func FuzzRequest(f *testing.F) {
	const host = " HTTP/1.1\r\nHost: box\r\n"
	f.Add("POST /api/login"+host, `{"user":"Keeper","password":"wrong horse","cookie":true}`)
	f.Add("POST /api/login"+host+"Origin: http://box\r\n", `{"user":"new","password":"long enough","code":"1234-5678"}`)
	f.Add("PUT /api/thing"+host+"Authorization: Bearer A\r\nSec-Fetch-Site: same-origin\r\n", `{}`)
	f.Add("GET /api/../api/%73ession?a=b"+host+"Cookie: "+cookieName+"=A\r\n", ``)
	f.Add("HEAD /api/health"+host, ``)
	dir := f.TempDir()
	if err := account.New(dir, account.Options{Iterations: 1}).Add("keeper", "Zq7 never guessed"); err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, head, body string) {
		r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(head + "\r\n")))
		if err != nil {
			return
		}
		r.RemoteAddr, r.Body = "192.0.2.1:1234", httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body)).Body
		forbidden := func(http.ResponseWriter, *Request) error { t.Error("a visitor got through"); return nil }
		w := httptest.NewRecorder()
		newServer(Site{
			Health: func() any { return "well" }, Active: func() []alert.Alert { return nil }, Accounts: account.New(dir, account.Options{Iterations: 1}),
			Routes: []Route{Change(http.MethodPut, "/api/thing", forbidden), View("/api/thing/{name...}", forbidden)},
			Audit: func(a account.Attempt) {
				if !strings.HasSuffix(a.Action, "-failed") || !slices.Contains([]string{"", "keeper"}, a.User) {
					t.Errorf("logged %+v", a)
				}
			},
		}).ServeHTTP(w, r)
		if w.Code >= 500 || w.Header().Get("Set-Cookie") != "" || w.Code >= 400 && w.Body.Len() > 0 && !json.Valid(w.Body.Bytes()) {
			t.Errorf("%d %v %s", w.Code, w.Header(), w.Body)
		}
	})
}
