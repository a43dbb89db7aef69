package cli

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/pipeline"
)

// pluginList is the JSON of the plugins command.
type pluginList struct {
	Version int               `json:"version"`
	Plugins []pipeline.Plugin `json:"plugins"`
}

func pluginsCommand() *cli.Command {
	return &cli.Command{
		Name: "plugins", Usage: "what can be plugged into each stage",
		Description: "Example:\n  mosaic plugins",
		Flags:       []cli.Flag{jsonFlag()},
		Action: action(func(s *session) error {
			if s.Args().Present() {
				return usage(s.Context, "this command takes no arguments")
			}
			var text strings.Builder
			for _, p := range pipeline.Plugins() {
				if p.Default {
					fmt.Fprintf(&text, "%-8s %-10s %s (default)\n", p.Stage, p.Name, p.Summary)
				} else {
					fmt.Fprintf(&text, "%-8s %-10s %s\n", "", p.Name, p.Summary)
				}
			}
			return answer(s, pluginList{1, pipeline.Plugins()}, text.String())
		}),
	}
}
