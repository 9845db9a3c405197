package master

import (
	"strings"
	"testing"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/fingerprint"
)

func TestCheckpointsOutlastAnUpgradeButNotAChangeOfTheProgram(t *testing.T) {
	importing := func(release string) *api.Own { return &api.Own{Build: fingerprint.Build{Freshet: release}} }
	for _, c := range []struct {
		release   string
		newLayout bool
		kept      int
		says      string
	}{{"v2", false, 1, "goes on from its checkpoint"}, {"v2", true, 0, "starts again"}, {"v1", false, 0, "starts again"}} {
		machine := coordinator.NewJob(coordinator.Record{Checkpoints: make([]coordinator.Checkpoint, 1)}, coordinator.Plan{})
		judgeCheckpoints(machine, importing("v1"), importing(c.release), true, c.newLayout)
		if len(machine.Checkpoints) != c.kept || !strings.Contains(strings.Join(machine.Notices, ""), c.says) {
			t.Errorf("%+v: got %+v", c, machine.Record)
		}
	}
}

func TestABuildThatCannotBeComparedRunsWithAWarning(t *testing.T) {
	worker := func(binary string) *member {
		return &member{Worker: api.Worker{Name: binary, Programs: []string{"mine"}, OwnPrograms: []string{"mine"}, Build: fingerprint.Build{Platform: "linux/amd64", Binary: binary}}}
	}
	spec := &api.Spec{Program: "mine", Own: &api.Own{Build: fingerprint.Build{Platform: "darwin/arm64", Binary: "c"}}}
	n := new(Master).needOf(spec)
	if team := []*member{worker("a"), worker("a")}; refuse(n, team) != nil || !strings.Contains(doubt(spec, team), "cannot tell") {
		t.Errorf("got %v and %q", refuse(n, team), doubt(spec, team))
	}
	if err := refuse(n, []*member{worker("a"), worker("b")}); err == nil || !strings.Contains(err.Error(), "worker b cannot") {
		t.Errorf("with workers that differ among themselves, got %v", err)
	}
}
