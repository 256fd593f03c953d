package journal

import (
	"os"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/base/atomicfile"
)

// A journal cannot show that its own end is missing, so the number of jobs that
// the service accepted is also kept in a file beside it. That number is written
// after the journal's record, and so is never too high.

func sentPath(journal string) string { return strings.TrimSuffix(journal, suffix) + ".sent" }

// readSent reports false for a journal of the first release, which kept no count.
func readSent(journal string) (jobs int, known bool) {
	text, err := os.ReadFile(sentPath(journal))
	if err != nil {
		return 0, false
	}
	jobs, err = strconv.Atoi(strings.TrimSpace(string(text)))
	return jobs, err == nil
}

func writeSent(journal string, jobs int) error {
	return atomicfile.Write(sentPath(journal), []byte(strconv.Itoa(jobs)+"\n"), 0o600)
}

func (j *Journal) countSent() {
	accepted := 0
	for _, job := range j.Jobs {
		if job.ID != "" {
			accepted++
		}
	}
	if accepted > j.sent && j.Path != "" {
		j.sent = accepted
		_ = writeSent(j.Path, accepted) // a count that stays low only sees less damage
	}
}

// Missing returns how many jobs were accepted that the journal no longer holds.
func (j *Journal) Missing() int { return max(0, j.sent-len(j.Jobs)) }
