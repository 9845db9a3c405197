package graphio

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Time is a number in the unit of its column, or a date in Unix seconds.
type Time struct {
	Whole      int64
	Billionths int32 // from 0
	Date       bool
}

// Compare orders times.
func (t Time) Compare(other Time) int {
	return cmp.Or(cmp.Compare(t.Whole, other.Whole), cmp.Compare(t.Billionths, other.Billionths))
}

// timeNames are the names of a time's column, the surest first.
var timeNames = []pattern{
	newPattern(`(?i)^(time[ _]?stamp|date[ _]?time|unix[ _]?time|unixts|epoch|ts)$`),
	newPattern(`(?i)^date$`),
	newPattern(`(?i)^time$`),
	newPattern(`(?i:^(t|when|day|(.*[ _.-])?(date[ _]?time|time[ _]?stamp|time|date)([ _.-].*)?|.*[_ ](at|ts))$)|[a-z](At|Time|Date)$`),
}

// chooseTime takes the column that is named or has a time's name, or else the last.
func (l *layout) chooseTime(o Options, table [][]string) (err *Error) {
	l.timed, l.time = true, l.columns-1
	var row []string
	if len(table) > 0 {
		row = table[0]
	}
	l.dateOrder = cmp.Or(o.DateOrder, provenOrder(table, 0, maxColumns)) // to find the column by
	var named []int
	for _, names := range timeNames {
		for column, name := range l.header {
			if names.matches(name) && !slices.Contains(named, column) {
				named = append(named, column)
			}
		}
	}
	switch {
	case o.Time != "":
		l.time, err = l.column("--time", o.Time)
	case len(named) > 0:
		l.time = named[0]
	case l.columns < 3:
		return problem("the rows have no column for a time", "--window needs one after the two ids")
	case l.header != nil:
		return problem(fmt.Sprintf("none of the columns %s is named as a time", l.names()), "say which with --time")
	default:
		for column := l.time - 1; column >= max(2, l.columns-mostTimeFields); column-- {
			if l.fieldsOfDate(row, column) == l.columns-column {
				l.time = column
			}
		}
	}
	l.dateOrder = cmp.Or(o.DateOrder, provenOrder(table, l.time, l.time))
	if l.timeFields = max(l.fieldsOfDate(row, l.time), 1); o.Time == "" && (len(named) > l.timeFields || len(named) == 0 && l.time > 2) {
		l.doubts = append(l.doubts, fmt.Sprintf("took column %d as the time (--time overrides that)", l.time+1))
	}
	if l.delimiter == ' ' && l.fieldsOfDate(row, l.time) == len(row)-l.time { // later rows may spell more of it
		l.timeFields = mostTimeFields
	}
	if err == nil && (l.time == l.from || l.time == l.to) {
		return problem(fmt.Sprintf("column %d would be both an id and the time", l.time+1), "give --from, --to and --time different columns")
	}
	return err
}

// provenOrder returns the order of dates such as 15/01/2025, if those in the
// columns from lo to hi allow only one.
func provenOrder(table [][]string, lo, hi int) string {
	var dayFirst, monthFirst bool
	for _, cells := range table {
		for column, cell := range cells {
			if column < lo || column > hi || !dayOrMonthFirst.matches(cell) {
				continue
			}
			// With a year of two digits, 25/01/15 may start with that too.
			if parts := strings.FieldsFunc(cell, func(r rune) bool { return r < '0' || r > '9' }); len(parts[2]) == 4 {
				first, _ := strconv.Atoi(parts[0])
				second, _ := strconv.Atoi(parts[1])
				dayFirst, monthFirst = dayFirst || first > 12, monthFirst || second > 12
			}
		}
	}
	switch {
	case dayFirst == monthFirst:
		return ""
	case dayFirst:
		return "dmy"
	}
	return "mdy"
}

const mostTimeFields = 7

// fieldsOfDate returns how many fields of a row, from a column on, spell a date.
func (l *layout) fieldsOfDate(row []string, column int) int {
	for n := min(len(row)-column, mostTimeFields); n > 0; n-- {
		if _, err := new(timeParser).parseDate(strings.Join(row[column:column+n], " "), cmp.Or(l.dateOrder, "dmy")); err == nil {
			return n
		}
	}
	return 0
}

// timeParser remembers the spelling of the last date, which the next most likely shares.
type timeParser struct{ layout string }

func (p *timeParser) parseDate(text, order string) (time.Time, error) {
	text = strings.ToUpper(text)
	date, err := time.Parse(p.layout, text)
	for i, layouts := 0, dateLayouts[order](); (err != nil || p.layout == "") && i < len(layouts); i++ {
		p.layout = layouts[i]
		date, err = time.Parse(p.layout, text)
	}
	return date, err
}

func (p *timeParser) parse(l *layout, fields [][]byte) (Time, *Error) {
	return p.parseText(l, string(bytes.Join(fields[l.time:min(l.time+l.timeFields, len(fields))], []byte{' '})))
}

func (p *timeParser) parseText(l *layout, text string) (Time, *Error) {
	text = strings.TrimSpace(text)
	if t, ok := ParseNumber(text); ok {
		return t, nil
	}
	date, err := p.parseDate(text, l.dateOrder)
	zone, offset := date.Zone()
	switch {
	case err != nil && l.dateOrder == "" && dayOrMonthFirst.matches(text):
		return Time{}, problem(fmt.Sprintf("the date %s may start with its day or its month", excerpt([]byte(text))), "pass --date-order dmy or mdy")
	case err != nil:
		return Time{}, badRow(fmt.Sprintf("column %d is not a time: %s", l.time+1, excerpt([]byte(text))), "write a Unix time or a date such as 2025-01-31 09:30:00, name the column with --time")
	case strings.HasSuffix(p.layout, " MST") && !strings.Contains(p.layout, "07") && (offset != 0 || zone != "UTC" && zone != "GMT"):
		return Time{}, problem(fmt.Sprintf("the zone %s has more than one meaning", zone), "write an offset such as -05:00")
	}
	return Time{date.Unix(), int32(date.Nanosecond()), true}, nil
}

// ParseNumber reads a decimal number to nine places.
func ParseNumber(text string) (t Time, ok bool) {
	if strings.ContainsAny(text, "eE") && isNumber(text) {
		x, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // out of range fails below
		text = strconv.FormatFloat(x, 'f', -1, 64)
	}
	whole, fraction := text, ""
	if at := strings.IndexAny(text, ".,"); at >= 0 {
		whole, fraction = text[:at], text[at+1:]
	}
	n, err := strconv.ParseInt(whole, 10, 63)
	if err != nil || strings.Trim(fraction, "0123456789") != "" {
		return t, false
	}
	if t.Whole = n; fraction != "" {
		billionths, _ := strconv.Atoi((fraction + "00000000")[:9])
		if t.Billionths = int32(billionths); text[0] == '-' && billionths > 0 {
			t.Whole, t.Billionths = n-1, 1e9-t.Billionths
		}
	}
	return t, true
}

var dayOrMonthFirst = newPattern(`^\d\d?[/-]\d\d?[/-]\d\d`)

// dateLayouts are the spellings of a date, by --date-order.
var dateLayouts = map[string]func() []string{
	"":    datesWith("2.1.2006"),
	"dmy": datesWith("2.1.2006", "2/1/2006", "2-1-2006", "2/1/06", "2.1.06"),
	"mdy": datesWith("1.2.2006", "1/2/2006", "1-2-2006", "1/2/06"),
}

// IsDateOrder reports whether --date-order may be set to order.
func IsDateOrder(order string) bool { return dateLayouts[order] != nil }

func datesWith(more ...string) func() []string {
	return sync.OnceValue(func() []string { return withClocks(more) })
}

func withClocks(more []string) []string {
	all := []string{time.RFC3339, time.ANSIC, time.RubyDate, "20060102T150405Z0700", "20060102T150405", "02/Jan/2006:15:04:05 -0700"}
	for _, day := range append([]string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2 Jan 2006", "2-Jan-2006", "2-Jan-06", "2 January 2006", "Jan 2, 2006", "Jan 2 2006", "January 2, 2006", "Mon, 2 Jan 2006",
	}, more...) {
		all = append(all, day)
		for _, clock := range []string{" 15:04:05", "T15:04:05", " 15:04", "T15:04", " 3:04:05 PM", " 3:04 PM", ", 3:04:05 PM"} {
			for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " -0700 MST", " MST"} {
				all = append(all, day+clock+zone)
			}
		}
	}
	return all
}
