package graphio

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freshet-graph/freshet/internal/mem"
)

const countHops = "or run bfs, which counts hops"

func noWeights(cause string) *Error {
	return problem(cause, "name the column of weights with --weight, "+countHops)
}

func isWeightName(name string) bool {
	name, _, _ = strings.Cut(name, ":") // Neo4j's type
	name = strings.TrimPrefix(name, "properties.")
	return slices.Contains([]string{"weight", "weights", "edgeweight"}, plainName(name))
}

// plainName drops what varies between spellings of one name.
func plainName(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \t_.-", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// chooseWeight finds the column of weights. It is an error to have none only if
// they are asked for.
func (l *layout) chooseWeight(o Options, table [][]string) (err *Error) {
	switch l.weight = slices.IndexFunc(l.header, isWeightName); {
	case o.Weight != "" && o.Weighted:
		if l.weight, err = l.column("--weight", o.Weight); err != nil {
			return err
		}
	case l.header == nil && l.columns > 2:
		l.weight = 2
	}
	if l.weight == l.from || l.weight == l.to || l.timed && l.weight == l.time {
		if o.Weight != "" && o.Weighted {
			return problem(fmt.Sprintf("column %d would be both the weight and an id or a time", l.weight+1), "give --weight a column of its own")
		}
		l.weight = -1
	}
	switch l.weighted = o.Weighted; {
	case !l.weighted:
	case l.weight < 0 && l.header != nil:
		return noWeights(fmt.Sprintf("none of the columns %s is named weight", l.names()))
	case l.weight < 0:
		return noWeights("the rows have no column of weights")
	default:
		l.attributes = l.header == nil && len(table) > 0 && len(table[0]) > l.weight && strings.HasPrefix(table[0][l.weight], "{")
		l.decimal = o.Decimal
		for i := 0; i < len(table) && l.decimal == 0; i++ {
			if l.weight < len(table[i]) {
				l.decimal = decimalMarkOf([]byte(table[i][l.weight]))
			}
		}
	}
	return nil
}

// decimalMarkOf returns the mark that a number proves its file to use, or 0.
func decimalMarkOf(text []byte) byte {
	at := bytes.LastIndexAny(text, ".,")
	if at < 0 {
		return 0
	}
	switch mark := text[at]; {
	case bytes.Count(text, text[at:at+1]) > 1:
		return otherMark(mark)
	case isGrouped(text, mark):
		return 0
	default:
		return mark
	}
}

func otherMark(mark byte) byte { return '.' + ',' - mark }

// isGrouped holds for whole numbers such as 1,234,567.
func isGrouped(text []byte, mark byte) bool {
	groups := bytes.Split(bytes.TrimLeft(text, "+-"), []byte{mark})
	for i, group := range groups {
		if len(group) == 0 || len(group) > 3 || i > 0 && len(group) < 3 || len(bytes.Trim(group, "0123456789")) > 0 {
			return false
		}
	}
	return len(groups) > 1 && groups[0][0] != '0'
}

// parseDecimal reads a finite number with a decimal point or comma, and thousands
// set off by the other. decimal is the file's mark, or 0 if that is not known.
func parseDecimal(text []byte, decimal byte) (x float64, ok, ambiguous bool) {
	for _, c := range text {
		if c-'0' > 9 && strings.IndexByte("+-.,eE", c) < 0 {
			return parseSpaced(text)
		}
	}
	if decimal == ',' || bytes.IndexByte(text, ',') >= 0 || bytes.Count(text, []byte{'.'}) > 1 {
		mark := decimalMarkOf(text)
		if mark == 0 && decimal == 0 {
			return 0, false, true
		} else if mark == 0 {
			mark = decimal
		}
		thousands := []byte{otherMark(mark)}
		whole, fraction, _ := bytes.Cut(text, []byte{mark})
		if bytes.Contains(whole, thousands) && !isGrouped(whole, thousands[0]) {
			return 0, false, false
		}
		if whole = bytes.ReplaceAll(whole, thousands, nil); len(fraction) > 0 {
			whole = append(append(whole, '.'), fraction...)
		}
		text = whole
	}
	x, err := strconv.ParseFloat(mem.String(text), 64)
	return x, err == nil, false
}

// parseSpaced reads a number whose thousands are set off by spaces or apostrophes.
func parseSpaced(text []byte) (x float64, ok, ambiguous bool) {
	whole, fraction, _ := strings.Cut(strings.Replace(string(text), ",", ".", 1), ".")
	for _, space := range []string{"\u00a0", "\u202f", "'", "’"} {
		whole = strings.ReplaceAll(whole, space, " ")
	}
	if !isGrouped([]byte(whole), ' ') || strings.Trim(fraction, "0123456789") != "" {
		return 0, false, false
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(whole, " ", "")+"."+fraction, 64)
	return x, err == nil, false
}

func parseWeight(text []byte, decimal byte) (float64, *Error) {
	x, ok, ambiguous := parseDecimal(text, decimal)
	switch {
	case ambiguous:
		return 0, problem(fmt.Sprintf("the comma in the weight %s may set off decimals or thousands", excerpt(text)), "pass --decimal comma or --decimal point")
	case len(text) == 0:
		return 0, badRow("the weight is missing", "give every edge one")
	case !ok:
		return 0, badRow(fmt.Sprintf("the weight %s is not a finite number", excerpt(text)), "correct it, name another column with --weight")
	}
	return checkWeight(x)
}

func checkWeight(x float64) (float64, *Error) {
	switch {
	case x < 0:
		return 0, badRow(fmt.Sprintf("the weight %v is negative", x), "make every weight 0 or more")
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, badRow(fmt.Sprintf("the weight %v is not a finite number", x), "correct it")
	}
	return math.Abs(x), nil // -0 would not sort as 0 does
}

// weightOf reads the weight of a row of a table.
func (l *layout) weightOf(line []byte, fields [][]byte) (float64, *Error) {
	var text []byte
	switch {
	case l.attributes: // as NetworkX writes them: {'weight': 0.5}
		_, text, _ = bytes.Cut(line, []byte("'weight':"))
		text = trimBlanks(text[:max(bytes.IndexAny(text, ",}"), 0)])
	case l.endsAtWeight() && len(fields) > l.columns && len(fields[l.columns]) > 0:
		return 0, badRow(fmt.Sprintf("more columns than the header's %d: %s", l.columns, excerpt(line)), "quote a weight with a decimal comma, or an id that holds the delimiter")
	case l.weight < len(fields):
		text = fields[l.weight]
	}
	return parseWeight(text, l.decimal)
}

// endsAtWeight holds where one more column may be the decimals of the weight.
func (l *layout) endsAtWeight() bool {
	return l.weighted && l.header != nil && l.delimiter == ',' && l.weight == l.columns-1
}
