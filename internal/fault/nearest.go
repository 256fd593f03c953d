package fault

import "strings"

// Nearest returns the choice that word most likely misspells: the one with the
// smallest edit distance, ignoring case. It returns "" if there are no choices.
func Nearest(word string, choices []string) string {
	best, least := "", -1
	for _, c := range choices {
		if d := distance(fold(word), fold(c)); least < 0 || d < least {
			best, least = c, d
		}
	}
	return best
}

// Close reports whether word is within a few slips of choice.
func Close(word, choice string) bool {
	return distance(fold(word), fold(choice)) <= max(2, len(choice)/3)
}

func fold(s string) []rune {
	const longest = 64 // the distance is quadratic, and no misspelling is this long
	return []rune(strings.ToLower(s[:min(len(s), longest)]))
}

func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			swap := diagonal
			if a[i] != b[j] {
				swap++
			}
			diagonal = row[j+1]
			row[j+1] = min(swap, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
