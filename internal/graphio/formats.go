package graphio

import (
	"bytes"
	"regexp"
	"slices"
)

// otherFormats would otherwise pass for edge lists, and give wrong answers.
var otherFormats = []struct {
	name  string
	first *regexp.Regexp
}{
	{"JSON", regexp.MustCompile(`^\s*(\{\s*("|$)|\[\s*([\[{"]|$|-?\d+\s*,.*\],?\s*$))`)},
	{"XML or HTML", regexp.MustCompile(`(?i)^\s*<(\?xml|!doctype|html|graphml|gexf)`)},
	{"a DIMACS file", regexp.MustCompile(`^p (sp|edge|max|col) \d+ \d+\s*$`)},
	{"a Graphviz or GML file", regexp.MustCompile(`^\s*(strict )?(di)?graph\b[^,;\t]*[{\[]\s*$`)},
	{"a list of arrows", regexp.MustCompile(`^\s*\S+\s+(->|--|=>|-->)\s+\S+\s*$`)},
	{"a Pajek file", regexp.MustCompile(`(?i)^\*(vertices|network)\b`)},
}

func refuseOtherFormats(rows [][]byte) *Error {
	// DIMACS files open with comments of their own kind.
	at := max(0, slices.IndexFunc(rows, func(row []byte) bool { return !bytes.HasPrefix(row, []byte("c ")) && string(row) != "c" }))
	for _, format := range otherFormats {
		if format.first.Match(rows[at]) {
			return otherFormat(format.name)
		}
	}
	return nil
}

func otherFormat(name string) *Error {
	return problem("this is "+name+", not an edge list", "convert it to two ids on each line")
}
