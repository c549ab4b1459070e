package journal

import (
	"fmt"
	"math"
	"os"
	"testing"

	"masthead/services/alert"
)

func TestReplacementOutlastsACrashAtEachStep(t *testing.T) {
	for moved := -1; moved <= 4; moved++ {
		t.Run(fmt.Sprint(moved, " moves"), func(t *testing.T) {
			dir := t.TempDir()
			j := opened(t, dir, alert.Clock{})
			must(t, j.Commit(Batch{Records: records(3, "alert", 5, false)}))
			_, err := j.db.Exec(`DROP TABLE saved`)
			must(t, err)
			if moved < 0 {
				must(t, os.WriteFile(j.path+draftSuffix, []byte("half a draft"), 0o600))
			} else {
				must(t, j.prepareReplacement())
			}
			must(t, j.Close())
			for _, m := range j.moves("1")[:max(moved, 0)] {
				must(t, move(m[0], m[1]))
			}

			// The first of these runs ends before its report is written.
			for run, want := range []string{j.asidePath("1"), j.asidePath("1"), ""} {
				j = opened(t, dir, alert.Clock{})
				waiting, err := j.Outbox(true, 0, math.MaxInt64, 9)
				must(t, err)
				saved, err := j.Saved()
				must(t, err)
				if aside := j.SetAside(); aside != want || len(waiting) != 3 || j.LastSeq() != 3 || len(saved) != 0 {
					t.Fatalf("run %d: set aside %q, %d alerts up to %d, saved %q", run, aside, len(waiting), j.LastSeq(), saved)
				}
				if run > 0 {
					must(t, j.Commit(Batch{}))
				}
				must(t, j.Close())
			}
		})
	}
}
