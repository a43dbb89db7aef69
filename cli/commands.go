package cli

import (
	"slices"

	"github.com/urfave/cli/v2"
)

// commands lists the commands, in the order of the help.
func commands() []*cli.Command {
	return slices.Concat(
		[]*cli.Command{rotationCommand(), matchesCommand(), trackCommand(), alignCommand(), stitchCommand(), renderCommand()},
		layoutCommands(),
		[]*cli.Command{linkCommand(), drawCommand(), reduceCommand(), rotateCommand(), pluginsCommand(), completionCommand()})
}
