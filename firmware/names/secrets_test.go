package names

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFilesOfSecretsAreNeitherQuotedNorTakenForTables(t *testing.T) {
	const settings = "[coast]\nallow = [\n200999001, # Puffin\n]\n[mqtt]\npassword = 'hunter2, too'\n"
	for text, isTable := range map[string]bool{
		settings:                   false,
		settings + "half a line\n": false,
		"{\"numbers\": [\n200999001,\"Puffin\"],\n\"hash\": \"hunter2\"}": false,
		"[Stations]\nmmsi,name\n200999001,Puffin\n":                       true,
		"sep=;\nmmsi;name\n200999001;Puffin\n":                            true,
	} {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		table, err := Load(path)
		if (err == nil) != isTable || (table.Len() > 0) != isTable || err != nil && strings.Contains(err.Error(), "hunter") {
			t.Errorf("%q gave %d stations and %v", text, table.Len(), err)
		}
	}
}
