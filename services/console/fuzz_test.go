package console

import (
	"bufio"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"testing"

	"masthead/services/account"
	"masthead/services/alert"
)

// FuzzRequest sends any request but one with the right password. None may log in, change anything or fail the server.
// The body then goes to the decoder that the routes behind a login share.
func FuzzRequest(f *testing.F) {
	const host = " HTTP/1.1\r\nHost: box\r\n"
	f.Add("POST /api/login"+host, `{"user":"Keeper","password":"wrong horse","cookie":true}`)
	f.Add("POST /api/login"+host+"Origin: http://box\r\n", `{"user":"new","password":"long enough","code":"1234-5678"}`)
	f.Add("PUT /api/thing"+host+"Authorization: Bearer A\r\nSec-Fetch-Site: same-origin\r\n", `{}`)
	f.Add("GET /api/../api/%73ession?a=b"+host+"Cookie: "+cookieName+"=A\r\n", ``)
	f.Add("HEAD /api/health"+host, ``)
	for _, body := range []string{`{"name":"a\u0000","count":-1,"list":[{"a":null}]} `, `{"name":"a"}{}`, `{"other":1}`, `{"count":1e99}`, `{"name":`, `{}]`} {
		f.Add("POST /api/logout"+host, body)
	}
	dir := f.TempDir()
	if err := account.New(dir, account.Options{Iterations: 1}).Add("keeper", "Zq7 never guessed"); err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, head, body string) {
		checkDecode(t, body)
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

// checkDecode wants a body taken whole, as json.Unmarshal reads it, or refused as the client's fault.
func checkDecode(t *testing.T, body string) {
	var got, want struct {
		Name  string `json:"name"`
		Count int    `json:"count"`
		List  []any  `json:"list"`
	}
	err := (&Request{Request: httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))}).Decode(&got)
	valid := strings.Trim(body, " \t\r\n") == "" || json.Unmarshal([]byte(body), &want) == nil
	if err == nil {
		if !valid || !reflect.DeepEqual(got, want) {
			t.Errorf("took %q as %+v", body, got)
		}
	} else if refused, ok := errors.AsType[*refusal](err); !ok || refused.status != http.StatusBadRequest || valid && !strings.Contains(err.Error(), "unknown field") {
		t.Errorf("refused %q: %v", body, err)
	}
}
