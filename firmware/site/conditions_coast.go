package site

import (
	"strings"
	"time"

	"masthead/services/alert"
)

// deviceAfter allows for a rigctld or USB adapter that comes up after the site.
const deviceAfter = 5 * time.Second

// transmitConditions are listed even when their features are off, so that an earlier run's alerts end.
func transmitConditions(now Health) []condition {
	var stuck, missing []string
	for _, radio := range now.Transmitters {
		if radio.Stuck {
			stuck = append(stuck, radio.Name+": "+radio.Fault)
		}
		if radio.Error != "" {
			missing = append(missing, radio.Name+": "+radio.Error)
		}
	}
	var station CoastHealth
	if now.Coast != nil {
		station = *now.Coast
	}
	return []condition{{
		cause: "ptt_stuck", present: len(stuck) > 0, after: deviceAfter, severity: alert.Severe,
		headline: "PTT cannot be released: the radio may be transmitting", recovered: "PTT is released",
		text: strings.Join(stuck, "; ") + ". Check the radio, its cable and rigctld. Masthead keeps trying.",
	}, {
		cause: "ptt_missing", present: len(missing) > 0, after: deviceAfter, severity: alert.Moderate,
		headline: "The PTT line cannot be opened", recovered: "The PTT line is open",
		text: strings.Join(missing, "; ") + ". Nothing can be sent. Alerts are not affected.",
	}, {
		cause: "coast_feed", present: station.ListenError != "", severity: alert.Severe,
		headline: "The coast station cannot take YaDDNet lines", recovered: "The coast station's feed is in order",
		text: station.ListenError + ". Free the port, which is tried again, or change [coast] listen. Its own receivers are not affected.",
	}, {
		cause: "coast_w2w", present: station.W2WError != "", severity: alert.Minor,
		headline: "The port for the Wire2waves client cannot be opened", recovered: "The port for the Wire2waves client is in order",
		text: station.W2WError + ". Alerts and replies are not affected.",
	}}
}
