package nws

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"
)

var (
	originTime = regexp.MustCompile(`(?i)ORIGIN TIME[ -]+(\d{4}) ?(?:UTC|Z) +([A-Z]{3} +\d{1,2} +\d{4})`)

	tsunamiOver   = regexp.MustCompile(`\bFINAL\b|\bCANCEL|\bHAS (?:NOW )?(?:LARGELY )?PASSED\b|\bNO LONGER\b`)
	tsunamiGoesOn = regexp.MustCompile(`\bREMAINS?\b|\bCONTINUES?\b|\bNOW IN EFFECT\b|\bNOT (?:YET |BEEN )*(?:THE FINAL|CANCEL)`)
	tsunamiNone   = regexp.MustCompile(`\bINFORMA(?:TION|TIVO)\b|\bNO (?:[A-Z-]+ ){0,2}TSUNAMI\b|\bNOT EXPECTED\b`)
)

// tsunamiLevels is in order of gravity.
var tsunamiLevels = []struct{ phrase, significance, name string }{
	{"TSUNAMI WARNING", warning, ""},
	{"TSUNAMI THREAT", warning, "Tsunami Threat"},
	{"TSUNAMI WATCH", watch, ""},
	{"TSUNAMI ADVISORY", advisory, ""},
}

// tsunami goes by the headlines, since the prose of every message speaks of warnings and threats.
// A TSU product that says nothing recognisable is taken for a warning.
func (p *Product) tsunami(s *Segment) bulletin {
	b := bulletin{id: []string{p.Office, cmp.Or(p.AWIPS, p.WMO)}, segment: new(*s), lifetime: tsunamiLifetime}
	b.segment.Purge = time.Time{} // it marks the next message, not the end
	// The earthquake's time keeps the last message about one tsunami from ending another.
	if m := originTime.FindStringSubmatch(p.body); m != nil {
		if t, err := time.Parse("1504 Jan 2 2006", m[1]+" "+m[2]); err == nil {
			b.id, b.unique = append(b.id, t.Format("20060102T1504Z")), true
		}
	}
	claims := slices.Concat(headlines(p.preamble), s.Headlines)
	if len(claims) == 0 {
		claims = slices.DeleteFunc(openingLines(p.body), func(line string) bool {
			return !strings.HasPrefix(line, "TSUNAMI ") || strings.Contains(line, "CENTER")
		})
	}
	level, over, harmless := len(tsunamiLevels), false, p.category() == "TIB"
	for _, claim := range claims {
		claim = strings.ReplaceAll(strings.ToUpper(claim), "WARNING CENTER", "")
		switch {
		case tsunamiOver.MatchString(claim) && !tsunamiGoesOn.MatchString(claim):
			over = true
		case tsunamiNone.MatchString(claim):
			harmless = true
		default:
			for i, l := range tsunamiLevels {
				if strings.Contains(claim, l.phrase) {
					level = min(level, i)
				}
			}
		}
	}
	switch {
	case level < len(tsunamiLevels) && p.category() != "TIB":
		b.hazard = codedHazard("TS", tsunamiLevels[level].significance)
		b.name = cmp.Or(tsunamiLevels[level].name, b.name)
	case over:
		b.ended = "over"
	case harmless:
		b.hazard = codedHazard("TS", statement)
		b.name = "Tsunami Information Statement"
	default:
		b.hazard = codedHazard("TS", warning)
		b.name = "Tsunami Message"
	}
	return b
}

// openingLines returns, in capitals, the first few lines of a text, where its title is.
func openingLines(text string) []string {
	const count = 8
	var lines []string
	for line := range strings.Lines(text) {
		if line = strings.Join(strings.Fields(strings.ToUpper(line)), " "); line != "" {
			if lines = append(lines, line); len(lines) == count {
				break
			}
		}
	}
	return lines
}
