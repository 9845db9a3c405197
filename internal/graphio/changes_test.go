package graphio

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"
)

func batchesOf(text string, size int) string {
	var all []string
	open := func(Input, int64) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }
	for batch, err := range ReadChanges(Input{Path: "c"}, open, Options{}, size) {
		var lines []string
		for _, c := range batch {
			lines = append(lines, [...]string{DeleteEdge: "-", DeleteVertex: "-", AddVertex: "+", AddEdge: "+"}[c.Op]+c.From.String())
			if c.Op.OfEdge() {
				lines[len(lines)-1] += ">" + c.To.String()
			}
		}
		if all = append(all, strings.Join(lines, "|")); err != nil {
			all[len(all)-1] = err.Error()
		}
	}
	return strings.Join(all, " / ")
}

// changeExamples give their batches, or the start of an error.
var changeExamples = map[string]string{
	"+ a b\n- -1 007 2.5\n+ c\n- d":                             "+a>b|--1>007|+c|-d",
	"commit\n+ a\ncommit\n\n# note\nCOMMIT\n+ b\ncommit\n":      "+a / +b",
	"\xef\xbb\xbfop,source,target\r\n+,a,b\r\n-,c,\r\ncommit,,": "+a>b|-c",
	"+\tNew York\tSan José\n-\tNew York\n":                      "+New York>San José|-New York",
	"+ New York\tSan José\n":                                    "+New York>San José",
	`"+";"a;1";"b";1,5` + "\n" + `+ "c,d"`:                      "+a;1>b|+c,d",
	"+ a\r+ b\r":                                                "+a|+b",
	"+ a\ncommit\n+ b\nb c\n+ d":                                `+a / c:4: this is not a change: "b c"`,
	"-1 2":                                                      "c:1: this is not a change",
	"+":                                                         "c:1: this is not a change",
	"+ ":                                                        "c:1: this is not a change",
	"+,":                                                        "c:1: column 2 is empty",
	"+,,b":                                                      "c:1: column 2 is empty",
	"+ a,b":                                                     `c:1: "a,b" may be one id or two`,
	"+ d, e":                                                    `c:1: the id "d," ends with a delimiter`,
	"+ d\tApollo 11":                                            "c:1: both blanks and tabs",
	"+ a b c":                                                   "c:1: after two ids only a weight",
	"+ a \"b":                                                   "c:1: a quote opens",
	"+ é\n+ è \xff":                                             "c:2: the id",
	"Changes of May\n\nTarget;Op;Source\nb;+;a\n;commit;\n;-;c\n": "+a>b / -c",
	",op,from,to\n0,+,a,b\n1,commit,,\n2,x,a,b\n":                 "+a>b / c:4: this is not a change",
	"a b\n+ c d\n":                "c:1: this is not a change",
	"+,\"a\r\nb\",c\r\n- caf\xe9": "+a\nb>c|-café",
}

func TestChangesAsPeopleWriteThem(t *testing.T) {
	for text, want := range changeExamples {
		if got := batchesOf(text, 0); got != want && (!strings.Contains(want, "c:") || !strings.HasPrefix(got, want)) {
			t.Errorf("%.40q: got %q, want %q", text, got, want)
		}
	}
	if got := batchesOf("+ a\n+ "+strings.Repeat("x", maxLine), 0); !strings.HasPrefix(got, "c:2: the line is longer") {
		t.Errorf("a long line: got %.80q", got)
	}
	if got := batchesOf("+ a\n+ b\ncommit\n+ c\ncommit\n+ d\n+ e\n+ f", 2); got != "+a|+b / +c / +d|+e / +f" {
		t.Errorf("with a size: got %q", got)
	}
}

func TestTimesInTheUsualSpellings(t *testing.T) {
	parse := func(text, order string) (Time, *Error) {
		return new(timeParser).parse(&layout{dialect: dialect{delimiter: ','}, dateOrder: order, timeFields: 1}, [][]byte{[]byte(text)})
	}
	noon := time.Date(2025, 1, 31, 12, 0, 0, 0, time.UTC).Unix()
	for _, text := range []string{
		"1738324800", "1738324800.0", "1.7383248e9", "2025-01-31T12:00:00Z", "2025-01-31T13:00:00+01:00", "2025-01-31 12:00", "2025-01-31 12:00:00.000",
		"2025-01-31 07:00:00-05", "2025-01-31 12:00:00 UTC", "2025-01-31 13:00:00 +0100 CET", "2025/1/31 12:00:00", "31.01.2025 12:00", "31 Jan 2025 12:00",
		"Jan 31, 2025 12:00 PM", "Fri, 31 Jan 2025 12:00:00 GMT", "31/Jan/2025:12:00:00 +0000", "20250131T120000Z", "2025-01-31t12:00:00z", "2025-01-31 12:00 pm",
	} {
		if got, err := parse(text, ""); err != nil || got.Whole != noon || got.Billionths != 0 {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for order, want := range map[string]string{"dmy": "2025-02-01", "mdy": "2025-01-02"} {
		if got, err := parse("01/02/2025", order); err != nil || time.Unix(got.Whole, 0).UTC().Format(time.DateOnly) != want {
			t.Errorf("%s: got %v, %v", order, got, err)
		}
	}
	for text, want := range map[string]string{"01/02/2025": "--date-order", "2025-01-31 12:00 EST": "more than one meaning", "2025-02-30": "not a time", "": "not a time", "NaN": "not a time"} {
		if _, err := parse(text, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
	if got, _ := ParseNumber("-1.25"); fmt.Sprint(got) != "{-2 750000000 false}" {
		t.Errorf("got %v", got)
	}
}

func TestChangesKeepTheirWeights(t *testing.T) {
	read := func(text string, o Options) (got string) {
		for batch, err := range ReadChanges(Input{Path: "c"}, openBytes([]byte(text), false), o, 1) {
			if err != nil {
				return got + err.Error()
			}
			got += fmt.Sprint(batch[0].Weight, batch[0].Weighted, " ")
		}
		return got
	}
	const text = "+;a;b;0,5\n- a b\n+ a b\n+ a b -2\n"
	if got := read(text, Options{}); got != "0.5 true 0 false 0 false -2 true " {
		t.Errorf("got %q", got)
	}
	if got := read(text, Options{Weighted: true}); !strings.HasPrefix(got, "0.5 true 0 false c:3: the weight is missing") {
		t.Errorf("got %q", got)
	}
}
