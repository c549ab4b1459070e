package account

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// FuzzFile damages the accounts file. No damage may let in a wrong password, or a stranger to Wire2waves.
func FuzzFile(f *testing.F) {
	dir := f.TempDir()
	path := filepath.Join(dir, fileName)
	sound := `{"version":1,"decoy":"d","users":{"keeper":{"password":{"scheme":"pbkdf2-sha512","iterations":1,"salt":"c2FsdA==",` +
		`"hash":"AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="},"w2w":{"salt":"0a","hash":"` + strings.Repeat("0b", 32) + `"}}}}`
	f.Add([]byte(sound), "keeper", "wrong horse")
	f.Add([]byte(`{"version":1,"users":{"keeper":null,"":{"w2w":{}}}}`), "", "")
	f.Add([]byte(`{"version":1,"users":{"a":{"password":{"scheme":"pbkdf2-sha512","iterations":1,"salt":"c2FsdA=="},"w2w":{"salt":"0a"}}}}`), "a", "")
	costly := regexp.MustCompile(`: *\d{4}`)
	f.Fuzz(func(t *testing.T, file []byte, name, password string) {
		if costly.Match(file) {
			t.Skip("so many iterations would take seconds")
		}
		must(t, os.WriteFile(path, file, 0o600))
		s := New(dir, Options{Iterations: 1})
		users, err := s.List()
		if err != nil && len(users) > 0 {
			t.Errorf("%v, with %v", users, err)
		}
		if who, err := s.Login(t.Context(), "192.0.2.1", name, password); err == nil || s.Valid(who) {
			t.Errorf("%q got in with %q", name, password)
		}
		// This is the response of one who knows only the challenge.
		if who, err := s.LoginW2W("192.0.2.1", name, "challenge", hexSHA256("challenge")); err == nil || s.Valid(who) {
			t.Errorf("%q got in by Wire2waves", name)
		}
	})
}
