package stats

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
)

// CSV writes rows for a spreadsheet, which then takes no cell for a formula.
func CSV(rows [][]string) []byte {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = asText(cell)
		}
		_ = w.Write(cells) // memory does not fail
	}
	w.Flush()
	return out.Bytes()
}

func asText(cell string) string {
	trimmed := strings.TrimSpace(cell)
	_, err := strconv.ParseFloat(strings.TrimSuffix(trimmed, "%"), 64)
	if err != nil && len(trimmed) > 1 && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + cell
	}
	return cell
}
