package cli

import (
	"errors"

	"github.com/slackfree/slackfree/internal/record"
)

func writeResultReport(string, *record.Result) error { return errors.New("reports are not built yet") }
