package budget

import (
	"testing"

	"github.com/freshet-graph/freshet/internal/partition"
)

func TestWeightsCountTowardsAnEarlyRefusal(t *testing.T) {
	const rows, rowBytes, allowed = 10_000_000, 16, 200 << 20
	var progress partition.Progress
	progress.RowsRead.Store(rows / 2)
	progress.BytesRead.Store(rows / 2 * rowBytes)
	var source partition.Source
	limit := Limit{PerWorker: allowed, Here: 1, Workers: 1}
	if e := limit.judge(forecast(&progress, rows*rowBytes, source), 0, allowed); e != nil {
		t.Errorf("without weights: %v", e)
	}
	source.Options.Weighted = true
	if e := limit.judge(forecast(&progress, rows*rowBytes, source), 0, allowed); e == nil || e.Measured || e.Need < 30*rows {
		t.Errorf("with weights: %v", e)
	}
}
