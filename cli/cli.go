// Package cli is mosaic's command line. A program that registers its plug-ins with package pipeline and then calls
// [Main] has every command, and can choose those plug-ins by the options of their stages.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/memory"
)

// The exit codes.
const (
	exitFile        = 1
	exitUsage       = 2
	exitNoAnswer    = 3
	exitInterrupted = 130
)

// version is set by the linker in packaged builds.
var version string

// Main runs the command that the program's arguments name, and exits with its code. It takes over the process's
// signals and tunes its allocator.
func Main() {
	memory.Tune()
	// A closed pipe or a file size limit must come back as a failed write, so that temporary files are removed.
	signal.Ignore(syscall.SIGPIPE, syscall.SIGXFSZ)
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals()...)
	code := run(ctx, os.Args, os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// stopSignals leaves out a hang-up if the program was started to ignore it, as under nohup.
func stopSignals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	app := newApp(stdout, stderr)
	err := app.RunContext(ctx, flagsFirst(app, args))
	var unknownTopic cli.ExitCoder
	code := exitFile
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		err, code = errors.New("interrupted"), exitInterrupted
	case errors.Is(err, syscall.EPIPE): // the reader has seen enough
		return exitFile
	case errors.Is(err, fail.ErrUsage), errors.As(err, &unknownTopic):
		code = exitUsage
	case errors.Is(err, fail.ErrNoAnswer):
		code = exitNoAnswer
	}
	fmt.Fprintln(stderr, "mosaic:", printable(err.Error()))
	return code
}

func newApp(stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name: "mosaic", Usage: "rotations with bounds that hold, and mosaics guided by them", Version: buildVersion(),
		Description: "Angles are degrees, positive when the content turns counter-clockwise on screen.\n" +
			"Exit codes: 0 done, 1 a file could not be read or written, 2 wrong usage, 3 the input supports no answer.",
		Commands: commands(),
		Writer:   stdout, ErrWriter: stderr, OnUsageError: badFlag,
		ExitErrHandler: func(*cli.Context, error) {},
		Action: func(c *cli.Context) error {
			if c.Args().Present() {
				return usage(c, fmt.Sprintf("there is no command %q", c.Args().First()))
			}
			cli.HelpPrinter(stderr, cli.AppHelpTemplate, c.App)
			return fail.Usage(errors.New("name a command"))
		},
	}
	for _, command := range app.Commands {
		command.OnUsageError, command.HideHelpCommand = badFlag, true
	}
	return app
}

func badFlag(c *cli.Context, err error, _ bool) error { return usage(c, err.Error()) }

// usage returns a usage error that points to the command's help.
func usage(c *cli.Context, problem string) error {
	return fail.Usage(fmt.Errorf("%s; see \"%s --help\"", problem, c.Command.HelpName))
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}
