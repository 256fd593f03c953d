package table

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A role is what a column's heading, or a row's label, says that it holds.
type role int

// Among the roles for names and for values, a later one is the better match.
const (
	unknown role = iota
	unrelated
	idRole
	thingRole
	nameRole
	priceRole // the value, if nothing else is
	gainRole
	valueRole
	weightRole
	capacityRole
)

func (r role) isName() bool  { return r >= idRole && r <= nameRole }
func (r role) isValue() bool { return r >= priceRole && r <= valueRole }

// vocabulary holds words as [words] gives them: lower case and without accents.
var vocabulary = index(map[role]string{
	unrelated: "year date month week day quantity qty count stock rank rating note remark comment category group type " +
		"ratio density selected chosen zip phone barcode ean isbn shelf aisle row line order version unnamed",
	idRole:    "id sku code no nr number index key ref description",
	thingRole: "item project product article artikel object task job title label package parcel asset projekt produkt objet produit producto articulo",
	nameRole:  "name nom nombre nome naam bezeichnung 名称 名前",
	priceRole: "price preis prix precio score point priority importance v p",
	gainRole:  "profit benefit utility revenue gain npv worth reward return payoff income margin gewinn nutzen beneficio benefice",
	valueRole: "value val wert valeur valor valore waarde 价值 価値",
	weightRole: "weight wt wgt w mass size volume vol cost hour time duration space load area length memory cpu ram gpu disk " +
		"budget effort resource investment spend kg lb gram litre liter gewicht masse volumen kosten poid poids cout peso costo coste 重量",
	capacityRole: "capacity capacities cap limit max maximum kapazitat capacite capacidad capacita capaciteit 容量",
})

func index(lists map[role]string) map[string]role {
	roles := map[string]role{}
	for r, list := range lists {
		for word := range strings.FieldsSeq(list) {
			roles[word], roles[word+"s"] = r, r
		}
	}
	return roles
}

// longestLabel is the most bytes that a heading or label is taken to have.
const longestLabel = 80

// words splits a heading into lower-case words, without accents, digits and
// whatever is in brackets: "netWeight2 (kg)" gives net and weight.
func words(text string) []string {
	if len(text) > longestLabel {
		return nil
	}
	var out strings.Builder
	var previous rune
	bracketed := false
	for _, r := range norm.NFKD.String(text) {
		switch {
		case unicode.Is(unicode.Mn, r):
			continue
		case r == '(' || r == '[':
			bracketed = out.Len() > 0
		case bracketed:
			bracketed = r != ')' && r != ']'
			out.WriteByte(' ')
		case r == '/':
			out.WriteString(" per ")
		case !unicode.IsLetter(r):
			out.WriteByte(' ')
		case unicode.IsUpper(r) && unicode.IsLower(previous):
			out.WriteByte(' ')
			fallthrough
		default:
			out.WriteRune(unicode.ToLower(r))
		}
		previous = r
	}
	return strings.Fields(out.String())
}

// countsOnlyAlone reports whether a word is too short to say anything beside others.
func countsOnlyAlone(word string) bool {
	r := vocabulary[word]
	return word == "w" || len(word) <= 2 && r != idRole && r != weightRole
}

func roleOf(heading string) role {
	if heading == "#" {
		return idRole
	}
	if strings.HasPrefix(heading, "#") && !strings.Contains(strings.ToLower(heading), "name") {
		return unrelated
	}
	list := words(heading)
	best := unknown
	for i, word := range list {
		r := vocabulary[word]
		switch {
		case word == "per" && best.isValue() && i+1 < len(list) && vocabulary[list[i+1]] == weightRole:
			return unrelated // value per kg
		case word == "ratio" || word == "density":
			return unrelated
		case len(list) > 1 && countsOnlyAlone(word):
		case r == idRole && i == len(list)-1 && best != nameRole: // cost code, item number
			best = idRole
		case r == weightRole && best >= gainRole && best.isValue(): // value in kg
		default:
			best = max(best, r)
		}
	}
	return best
}

// A quality says how sure a row is to be the header.
type quality int

const (
	noHeader   quality = iota
	headerless         // the first item: a name, then numbers
	halfHeader         // it names a value or a weight column
	fullHeader         // it names both
)

// headerSearch is how many rows may come before the header.
const headerSearch = 100

// findHeader returns the index of the first row of the best quality.
func (s *sheet) findHeader() (at int, best quality) {
	for i, r := range s.rows[:min(len(s.rows), headerSearch)] {
		// A row of headings below the items starts something else.
		if q := qualityOf(r); q > best && (best != headerless || q == fullHeader || i == at+1) {
			at, best = i, q
			if q == fullHeader {
				break
			}
		}
	}
	return at, best
}

func qualityOf(r row) quality {
	var value, weight bool
	numbers := 0
	for _, text := range r.cells {
		if text == "" {
			continue
		}
		if looksNumeric(text) {
			numbers++
			continue
		}
		role := roleOf(text)
		value, weight = value || role.isValue(), weight || role == weightRole
	}
	switch filled := r.filled(); {
	case value && weight:
		return fullHeader
	case (value || weight) && filled >= 2 && numbers == 0:
		return halfHeader
	case numbers >= 2 && numbers == filled-1 && !looksNumeric(r.at(r.first())) && !isCapacityLabel(r.at(r.first())):
		return headerless
	}
	return noHeader
}

func isCapacityLabel(text string) bool {
	return slices.ContainsFunc(words(text), func(word string) bool {
		return vocabulary[word] == capacityRole || word == "budget" || word == "knapsack" || word == "knapsacks"
	})
}

// isPlainCapacityLabel holds for the labels that no item would have as its name.
func isPlainCapacityLabel(text string) bool {
	if len(text) < 6 || !strings.ContainsRune("cCkK容", []rune(text[:3])[0]) {
		return false
	}
	list := words(text)
	return len(list) == 1 && len(list[0]) > 5 && vocabulary[list[0]] == capacityRole
}

var totalWords = []string{"total", "totals", "sum", "subtotal", "summe", "gesamt", "totale", "totaal", "somme", "suma", "average", "mean", "合计", "合計"}

// totalLabel reports whether text has a word such as "total", and whether it has little else.
func totalLabel(text string) (has, only bool) {
	list := words(text)
	only = true
	for _, word := range list {
		total := slices.Contains(totalWords, word)
		has = has || total
		only = only && (total || word == "grand" || word == "sub")
	}
	return has, has && only
}
