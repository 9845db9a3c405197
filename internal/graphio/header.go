package graphio

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freshet-graph/freshet/internal/ident"
)

func isInteger(cell string) bool {
	_, ok := ident.ParseInt(cell)
	return ok
}

func isNumber(cell string) bool {
	if cell == "" || strings.Trim(cell, "0123456789+-.,eE") != "" || cell[0] == ',' {
		return false
	}
	_, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return err == nil || errors.Is(err, strconv.ErrRange)
}

var missing = newPattern(`(?i)^(na|n/a|nan|null|none|nil|\\n|-|\?|-?inf(inity)?)?$`)

// isTextAboveNumbers holds when the first row has no number, and the rest have only
// numbers in their first two columns. Numbers in another column will do, unless the
// first row's ids come again.
func isTextAboveNumbers(table [][]string) bool {
	first, rest := table[0], table[1:]
	if len(rest) == 0 || len(first) == 0 || slices.ContainsFunc(first, isNumber) {
		return false
	}
	numeric := func(c int) (seen bool) {
		for _, cells := range rest {
			if c < len(cells) && cells[c] != "" && !slices.Equal(cells, first) {
				if seen = true; !isNumber(cells[c]) {
					return false
				}
			}
		}
		return seen
	}
	if numeric(0) && (len(first) == 1 || numeric(1)) {
		return true
	}
	if len(first) < 3 || slices.ContainsFunc(rest, func(cells []string) bool {
		return len(cells) >= 2 && !slices.Equal(cells, first) && (slices.Contains(first[:2], cells[0]) || slices.Contains(first[:2], cells[1]))
	}) {
		return false
	}
	for c, name := range first {
		if !missing.matches(name) && numeric(c) {
			return true
		}
	}
	return false
}

const (
	namePrefix = `(?i)^[:#%]?\s*(`
	idSuffix   = `)[ _.-]?(node|vertex)?[ _.-]?(id)?$`
)

func namePair(from, to, suffix string) [2]pattern {
	return [2]pattern{newPattern(namePrefix + from + suffix), newPattern(namePrefix + to + suffix)}
}

var (
	// endNames are the names of an edge's ends, the surest first.
	endNames = [][2]pattern{
		namePair(`source|src`, `target|tgt|dst|dest|destination`, idSuffix),
		namePair(`from`, `to`, idSuffix),
		namePair(`source|src|from|origin|sender|(node|vertex|id)[ _]?(1|a)`, `target|tgt|dst|dest|destination|to|receiver|recipient|(node|vertex|id)[ _]?(2|b)`, idSuffix),
		namePair(`start`, `end`, `)[ _.-]?(node|vertex|id|(node|vertex)[ _.-]?id)$`),
		namePair(`source|src|from`, `target|dst|dest|to`, `)[ _.](ip|addr|address|host|user|account|name|label|url|page|package|key)$`),
	}
	// Alone, these are as often times.
	startAndEnd = namePair(`start`, `end`, `)$`)
	vertexName  = newPattern(namePrefix + `id|vertex|node` + idSuffix)
)

func isVertexName(name string) bool {
	at, _ := neo4jColumn([]string{name}, "ID")
	return at == 0 || !isNumber(name) && vertexName.matches(name)
}

// findEnds returns the columns that well-known names make an edge's ends.
func findEnds(names []string) (from, to int, ok bool) {
	if !slices.ContainsFunc(names, func(name string) bool { return !isNumber(name) }) {
		return 0, 1, false
	}
	from, _ = neo4jColumn(names, "START_ID")
	if to, _ = neo4jColumn(names, "END_ID"); from >= 0 && to >= 0 {
		return from, to, true
	}
	for _, pair := range endNames {
		if from, to = slices.IndexFunc(names, pair[0].matches), slices.IndexFunc(names, pair[1].matches); from >= 0 && to >= 0 {
			return from, to, true
		}
	}
	return 0, 1, len(names) >= 2 && startAndEnd[0].matches(names[0]) && startAndEnd[1].matches(names[1])
}

func isColumnName(column string) bool { return column != "" && !isInteger(column) }

func (l *layout) chooseColumns(o Options) *Error {
	from, to := l.from, l.to
	var err *Error
	if o.From != "" {
		if from, err = l.column("--from", o.From); err != nil {
			return err
		}
	}
	if o.To != "" {
		if to, err = l.column("--to", o.To); err != nil {
			return err
		}
	}
	if from == to {
		return problem(fmt.Sprintf("column %d would be both ends of each edge", from+1), "give --from and --to different columns")
	}
	l.from, l.to = from, to
	return nil
}

func (l *layout) column(flag, column string) (int, *Error) {
	if at := slices.Index(l.header, column); at >= 0 && isColumnName(column) {
		return at, nil
	}
	if n, err := strconv.Atoi(column); err == nil {
		if n < 1 || n > l.columns {
			return 0, problem(fmt.Sprintf("%s %d, but the first row has %s", flag, n, countColumns(l.columns)), "columns count from 1")
		}
		return n - 1, nil
	}
	if at := slices.IndexFunc(l.header, func(name string) bool {
		untyped, _, _ := strings.Cut(name, ":")
		return strings.EqualFold(name, column) || l.format == Neo4j && strings.EqualFold(untyped, column)
	}); at >= 0 {
		return at, nil
	}
	fix := "without a header, give its number from 1"
	if l.header != nil {
		fix = "the columns are " + l.names()
	}
	return 0, problem(fmt.Sprintf("%s: no column is named %q", flag, column), fix)
}

func (l *layout) names() string { return fmt.Sprintf("%.40q", l.header[:min(len(l.header), 20)]) }

func countColumns(n int) string {
	if n == 1 {
		return "1 column"
	}
	return fmt.Sprintf("%d columns", n)
}
