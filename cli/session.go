package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
)

// session is one run of a command: what it prints, and the files that it writes.
type session struct {
	*cli.Context
	advisor
	plan     *pipeline.Outputs
	files    map[string]*outfile.File // those that are open, by option
	streamed string                   // the option whose file is the standard output
	numbered bool                     // the outputs of further groups have been reserved
	terminal bool
	started  time.Time
	bar      *progressbar.ProgressBar
	shown    pipeline.Progress
}

// action wraps a command, so that its outputs are committed if it succeeds, and what is not committed is removed.
func action(do func(*session) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		s := &session{Context: c, advisor: newAdvisor(c.App, c.Command), plan: pipeline.NewOutputs(c.Bool("force")), files: map[string]*outfile.File{}, started: time.Now()}
		if f, ok := c.App.ErrWriter.(*os.File); ok {
			s.terminal = term.IsTerminal(int(f.Fd()))
		}
		defer s.clearBar()
		defer s.plan.Discard()
		if err := do(s); err != nil {
			return advised{err, s.advise(err.Error())}
		}
		return s.plan.Commit()
	}
}

// writtenByLibrary are options that name outputs wherever they occur. The library opens those of some commands itself.
var writtenByLibrary = []string{"output", "combine", "difference"}

// reserve plans the outputs that the options name, before any work is done. Every other option that names a file names an input.
func (s *session) reserve(inputs []string, options ...string) error {
	for _, flag := range s.Command.Flags {
		if f, ok := flag.(*cli.StringFlag); ok && f.TakesFile && !slices.Contains(options, f.Name) && !slices.Contains(writtenByLibrary, f.Name) {
			inputs = append(slices.Clip(inputs), s.String(f.Name))
		}
	}
	if slices.Contains(inputs, footage.Stdin) { // It may be redirected from a file.
		inputs = append(slices.Clip(inputs), "/dev/stdin")
	}
	err := s.plan.Read(inputs...)
	for _, name := range options {
		switch {
		case err != nil || !s.IsSet(name):
		case s.String(name) == outfile.Stdout:
			err = s.claimStdout(name)
		default:
			err = s.plan.Reserve(s.String(name))
		}
	}
	return err
}

// claim reserves outputs and opens them.
func (s *session) claim(inputs []string, options ...string) error {
	err := s.reserve(inputs, options...)
	for _, name := range options {
		if err == nil {
			_, err = s.open(name)
		}
	}
	return err
}

// open returns the output of an option that has been reserved, or nil if it is not set.
func (s *session) open(option string) (f *outfile.File, err error) {
	if s.files[option] == nil && s.IsSet(option) {
		s.files[option], err = s.plan.Create(s.String(option))
	}
	return s.files[option], err
}

// claimStdout gives the standard output to one option. The text for people then goes to the standard error.
func (s *session) claimStdout(option string) error {
	if s.Bool("json") {
		s.streamed = "json"
	}
	if s.streamed != "" {
		return usage(s.Context, fmt.Sprintf("--%s and --%s cannot both go to the standard output", s.streamed, option))
	}
	s.files[option], s.streamed, s.App.Writer = outfile.Stream(s.App.Writer), option, s.App.ErrWriter
	return nil
}

// save fills the output of an option, if it is set, and hands it to the plan.
func (s *session) save(option string, fill func(*outfile.File) error) error {
	f, err := s.open(option)
	if f == nil {
		return err
	}
	delete(s.files, option)
	if err := fill(f); err != nil {
		return err
	}
	if err := s.Err(); err != nil {
		return err
	}
	return f.Commit()
}

// saveSoFar runs finish although the work has stopped, so that what was measured is not lost. Ctrl-C asks for nothing
// to be written, unless the input is a pipe, which may have no other end. It returns err, the reason for the stop.
func (s *session) saveSoFar(inputs []string, err error, finish func() error) error {
	if errors.Is(err, context.Canceled) && (len(inputs) != 1 || !footage.IsStream(inputs[0])) {
		return err
	}
	s.Context.Context = context.WithoutCancel(s.Context.Context)
	if failed := finish(); failed != nil && !errors.Is(failed, fail.ErrNoAnswer) {
		s.warn(failed.Error())
	}
	return err
}

// refuse commits what has been saved to explain a refusal, and returns that.
func (s *session) refuse(refusal error) error { return errors.Join(refusal, s.plan.Keep()) }

// answer commits the outputs, so that whoever reads the result finds them, and shows it.
func answer[Document any](s *session, document Document, text string) error {
	if err := s.plan.Commit(); err != nil {
		return err
	}
	return show(s, document, text)
}

// show prints a result or a part of one: as one line of JSON if that was asked for, and otherwise as the text for people.
func show[Document any](s *session, document Document, text string) error {
	s.clearBar()
	if s.Bool("json") {
		encoder := json.NewEncoder(s.App.Writer)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(document)
	}
	_, err := io.WriteString(s.App.Writer, text)
	return err
}

func (s *session) warn(warnings ...string) {
	for _, w := range warnings {
		s.clearBar()
		fmt.Fprintln(s.App.ErrWriter, "warning:", printable(s.advise(w)))
	}
}

// patience is how long work may take without a progress bar.
const patience = 700 * time.Millisecond

// progress draws a bar, on a terminal only. A bar that cannot be drawn is no reason to stop.
func (s *session) progress(p pipeline.Progress) {
	if !s.terminal || time.Since(s.started) < patience {
		return
	}
	if s.bar == nil || p.Stage != s.shown.Stage || p.Total != s.shown.Total {
		s.clearBar()
		total := p.Total
		if total == 0 {
			total = -1 // a spinner
		}
		s.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(s.App.ErrWriter), progressbar.OptionSetDescription(fmt.Sprintf("%-6s", p.Stage)),
			progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	s.shown = p
	_ = s.bar.Set(p.Done)
}

func (s *session) clearBar() {
	if s.bar != nil {
		_ = s.bar.Clear()
	}
}
