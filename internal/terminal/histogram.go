package terminal

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/freshet-graph/freshet/internal/shape"
)

func writeHistogram(w io.Writer, h shape.Histogram, column string) {
	const barWidth = 36
	bins := h.Bins
	if h.Empty > 0 {
		bins = append(slices.Clip(bins), shape.Bin{Label: "no value", Count: h.Empty})
	}
	width, tallest := len(column), int64(0)
	for _, bin := range bins {
		width, tallest = max(width, len(bin.Label)), max(tallest, bin.Count)
	}
	countWidth := max(len("vertices"), len(humanize.Comma(tallest)))
	_, _ = fmt.Fprintf(w, "  %*s  %*s\n", width, column, countWidth, "vertices")
	for _, bin := range bins {
		bar := strings.Repeat("█", int(bin.Count*barWidth/tallest))
		if bin.Count > 0 && bar == "" {
			bar = "▏"
		}
		_, _ = fmt.Fprintln(w, strings.TrimRight(fmt.Sprintf("  %*s  %*s  %s", width, bin.Label, countWidth, humanize.Comma(bin.Count), bar), " "))
	}
}
