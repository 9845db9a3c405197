package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync/atomic"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/client"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/terminal"
)

// clientCommand makes command talk to a master. Its Use says whether it takes an ID.
func (c *console) clientCommand(command *cobra.Command, run func(ctx context.Context, cluster *client.Client, id string) error) *cobra.Command {
	f := new(clientFlags)
	f.declare(command.Flags())
	command.RunE = func(command *cobra.Command, args []string) error {
		switch most := strings.Count(command.Use, "ID"); {
		case len(args) > most:
			return usagef("%s does not take %q", command.Name(), args[most])
		case strings.HasSuffix(command.Use, " ID") && len(args) == 0 || len(args) > 0 && args[0] == "":
			return usagef(`%s needs the id of a job ("freshet jobs" lists them)`, command.Name())
		}
		if err := f.check(command.Flags()); err != nil {
			return err
		}
		cluster, err := c.connect(f)
		if err != nil {
			return err
		}
		defer cluster.Close()
		return run(command.Context(), cluster, strings.Join(args, ""))
	}
	return command
}

func (c *console) jobsCommand() *cobra.Command {
	command := &cobra.Command{Use: "jobs [ID]", Short: "List a cluster's jobs, or show one", Example: "  freshet jobs\n  freshet jobs k3v7q2m5xa --json"}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	return c.clientCommand(command, func(ctx context.Context, cluster *client.Client, id string) error {
		if id == "" {
			jobs, err := client.Call(ctx, cluster, api.ListJobs, struct{}{})
			return show(c, jobs, err, *asJSON, jobTable)
		}
		job, err := client.Call(ctx, cluster, api.GetJob, api.JobQuery{ID: id})
		return show(c, job, err, *asJSON, func(j api.Job) string {
			text := jobTable([]api.Job{j})
			for _, notice := range j.Notices {
				text += "note: " + terminal.Printable(notice) + "\n"
			}
			return text
		})
	})
}

func show[T any](c *console, value T, err error, asJSON bool, text func(T) string) error {
	switch {
	case err != nil:
		return err
	case asJSON:
		return c.writeFile(graphio.Stdin, func(w io.Writer) error { return writeJSON(w, value) })
	}
	return c.print(text(value))
}

func table(header string, rows [][]string) string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, header) // a builder never fails
	for _, cells := range rows {
		for i, cell := range cells {
			cells[i] = terminal.Printable(cell)
		}
		_, _ = fmt.Fprintln(w, strings.TrimRight(strings.Join(cells, "\t"), "\t"))
	}
	_ = w.Flush()
	return text.String()
}

func jobTable(jobs []api.Job) string {
	var rows [][]string
	for _, j := range jobs {
		problem, _, _ := strings.Cut(j.Error, "\n")
		rows = append(rows, []string{
			j.ID, j.Program, string(j.State), fmt.Sprint(j.Superstep), fmt.Sprint(j.Checkpoints), fmt.Sprint(j.Recoveries),
			j.Submitted.Local().Format(time.DateTime), cmp.Or(problem, j.Activity, "-"),
		})
	}
	return table("ID\tPROGRAM\tSTATE\tSUPERSTEP\tCHECKPOINTS\tRECOVERIES\tSUBMITTED\tSTATUS", rows)
}

func (c *console) workersCommand() *cobra.Command {
	command := &cobra.Command{Use: "workers", Short: "List a cluster's live workers", Example: "  freshet workers --master 127.0.0.1:7070 --json"}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	return c.clientCommand(command, func(ctx context.Context, cluster *client.Client, _ string) error {
		workers, err := client.Call(ctx, cluster, api.ListWorkers, struct{}{})
		return show(c, workers, err, *asJSON, func(workers []api.Worker) string {
			var rows [][]string
			for _, w := range workers {
				rows = append(rows, []string{w.Name, w.Address, fmt.Sprint(w.Threads), humanize.Bytes(uint64(w.MemoryLimit)), cmp.Or(w.Job, "-"), fmt.Sprint(w.Partitions)})
			}
			return table("NAME\tADDRESS\tTHREADS\tMEMORY\tJOB\tPARTITIONS", rows)
		})
	})
}

func (c *console) cancelCommand() *cobra.Command {
	command := &cobra.Command{Use: "cancel ID", Short: "Stop a job, and free all that it holds", Example: "  freshet cancel k3v7q2m5xa"}
	return c.clientCommand(command, func(ctx context.Context, cluster *client.Client, id string) error {
		job, err := client.Call(ctx, cluster, api.Cancel, api.JobQuery{ID: id})
		if err == nil && job.State != api.Cancelled {
			c.notice("job %s had already %s", id, job.State)
		}
		return err
	})
}

func (c *console) waitCommand() *cobra.Command {
	command := &cobra.Command{Use: "wait ID", Short: "Wait for a job; the exit status is 0 if it succeeds", Example: "  freshet wait k3v7q2m5xa --report report.json"}
	path := command.Flags().String("report", "", reportHelp)
	return c.clientCommand(command, func(ctx context.Context, cluster *client.Client, id string) error {
		if err := c.checkWritable(*path); err != nil {
			return err
		}
		job, err := c.wait(ctx, cluster, id)
		if err != nil {
			return err
		}
		return c.writeReport(*path, reportOf(job))
	})
}

func (c *console) resultCommand() *cobra.Command {
	command := &cobra.Command{Use: "result ID", Short: "Wait for a job, and download its result", Example: "  freshet result k3v7q2m5xa -o sizes.csv\n  freshet result k3v7q2m5xa --top 10"}
	f := new(outputFlags)
	f.declare(command.Flags())
	return c.clientCommand(command, func(ctx context.Context, cluster *client.Client, id string) error {
		if err := f.check(command.Flags()); err != nil {
			return err
		}
		if err := c.checkOutputs(ctx, f, nil); err != nil {
			return err
		}
		job, err := c.wait(ctx, cluster, id)
		if err != nil {
			return err
		}
		return c.download(ctx, cluster, id, f, reportOf(job), false)
	})
}

// wait follows a job to its end. Any but success is an error.
func (c *console) wait(ctx context.Context, cluster *client.Client, id string) (api.Job, error) {
	var latest atomic.Pointer[api.Job]
	latest.Store(new(api.Job))
	c.bar.Show(func() terminal.Status {
		j := latest.Load()
		return terminal.Status{Activity: terminal.Printable(j.Activity), Done: j.Done, Total: j.Total}
	})
	defer c.bar.Hide()
	start, told := time.Now(), false
	job, err := cluster.Wait(ctx, id, func(j api.Job) {
		last := latest.Swap(&j)
		c.notices(j.Notices[min(len(last.Notices), len(j.Notices)):])
		if j.Recoveries > last.Recoveries && last.ID != "" && !j.State.Final() {
			c.notice("job %s goes on from superstep %d, on %s", id, j.ResumedAt, terminal.Count(int64(j.Workers), "worker", "workers"))
		}
		if !told && time.Since(start) > 2*time.Second && strings.HasPrefix(j.Activity, "waiting") {
			told = true
			c.notice("job %s is %s", id, j.Activity)
		}
	})
	switch {
	case err != nil:
		return job, fmt.Errorf("job %.40s: %w", id, err)
	case job.State == api.Failed:
		return job, errors.New(job.Error)
	case job.State == api.Cancelled:
		return job, fmt.Errorf("job %s was cancelled", id)
	}
	return job, nil
}

func reportOf(j api.Job) report {
	return report{
		Program: j.Program, Job: j.ID, Vertices: j.Vertices, Edges: j.Edges, Workers: j.Workers, Threads: j.Threads,
		Supersteps: j.Superstep, BytesSent: j.BytesSent, Checkpoints: j.Checkpoints, Recoveries: j.Recoveries, Batches: j.Batches, Reruns: j.Reruns,
		LoadSeconds: j.LoadSeconds, ComputeSeconds: j.ComputeSeconds, WriteSeconds: j.WriteSeconds, CheckpointSeconds: j.CheckpointSeconds,
	}
}

// download merges the parts of a result as they arrive, unless the cluster has written it.
func (c *console) download(ctx context.Context, cluster *client.Client, id string, f *outputFlags, done report, written bool) error {
	result, err := client.Call(ctx, cluster, api.GetResult, api.JobQuery{ID: id})
	if err != nil {
		return err
	}
	if f.history != "" && len(result.History) == 0 {
		return fmt.Errorf("job %s had no changes, so it has no --history", id)
	}
	if len(result.History) > 0 && (f.history != "" || f.plot != "") {
		versions := engine.StoredVersions(cluster.Download(ctx, result.History, checkpoint.History))
		if err := c.writeHistory(ctx, f.history, false, f.traced(versions, done.Program)); err != nil {
			return err
		}
	}
	f.Aside = result.Output.Aside
	f.Top, f.Raw = cmp.Or(f.Top, result.Output.Top), f.Raw || result.Output.Raw
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	rows := engine.StoredRows(cluster.Download(ctx, result.Parts, checkpoint.Result), len(result.Columns), func(err error) {
		fail(fmt.Errorf("cannot download the result of job %s: %w (try again, or run the job again)", id, err))
	})
	table := location.Result{Columns: result.Columns, Rows: rows, Threads: runtime.GOMAXPROCS(0)}
	if !written {
		return c.deliver(ctx, f, table, done)
	}
	if err := c.writeExtras(ctx, f, table, done.Program); err != nil {
		return err
	}
	return c.writeReport(f.report, done)
}
