package cli

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/pipeline"
)

// flagsFirst moves a command's options before its file names, where the parser wants them. Options that stand
// before the command move behind it.
func flagsFirst(app *cli.App, args []string) []string {
	at := slices.IndexFunc(args, func(arg string) bool { return app.Command(arg) != nil })
	if at < 1 || at > 1 && (!strings.HasPrefix(args[1], "-") || args[1] == "--version" || args[1] == "-v") {
		return args
	}
	var options, names []string
	for rest := slices.Concat(args[1:at], args[at+1:]); len(rest) > 0; rest = rest[1:] {
		switch arg := rest[0]; {
		case arg == "--":
			names, rest = append(names, rest[1:]...), rest[:1]
		case len(arg) < 2 || arg[0] != '-':
			names = append(names, arg)
		case !takesValue(app.Command(args[at]), strings.TrimLeft(arg, "-")):
			options = append(options, arg)
		case len(rest) == 1:
			return []string{args[0], args[at], arg} // The parser reports the missing value.
		default:
			options, rest = append(options, arg, rest[1]), rest[1:]
		}
	}
	if slices.Contains(options, "--help") || slices.Contains(options, "-h") {
		return []string{args[0], args[at], "--help"}
	}
	return slices.Concat([]string{args[0], args[at]}, options, []string{"--"}, names)
}

func takesValue(command *cli.Command, name string) bool {
	return slices.ContainsFunc(command.Flags, func(f cli.Flag) bool {
		_, isSwitch := f.(*cli.BoolFlag)
		return !isSwitch && slices.Contains(f.Names(), name)
	})
}

func toggle(name, help string) cli.Flag {
	return &cli.BoolFlag{Name: name, Usage: help, DisableDefaultText: true}
}

func file(name, help string, aliases ...string) cli.Flag {
	return &cli.StringFlag{Name: name, Usage: help, Aliases: aliases, TakesFile: true}
}

// stageFlag chooses a plug-in. Its help comes from the registry.
func stageFlag(name, stage, help string) *cli.StringFlag {
	var names []string
	for _, p := range pipeline.Plugins() {
		if p.Stage == stage {
			names = append(names, p.Name)
		}
	}
	return &cli.StringFlag{Name: name, Usage: help + ", by `NAME`: " + strings.Join(names, ", "), DefaultText: names[0]}
}

func jsonFlag() cli.Flag  { return toggle("json", "print the result as JSON") }
func forceFlag() cli.Flag { return toggle("force", "replace outputs that exist") }

// matchingFlags are those of every command that matches images.
func matchingFlags(models string) []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "model", Usage: "the kind of motion, by `NAME`: auto, " + models, DefaultText: "auto"},
		stageFlag("detector", "detect", "the keypoint detector"),
		stageFlag("matcher", "match", "how to pair keypoints"),
		stageFlag("screener", "screen", "how to find the matches that move together"),
		stageFlag("refiner", "refine", "how to make matches sub-pixel"),
		stageFlag("resolver", "resolve", "how to put baselines on a grid"),
		stageFlag("method", "bound", "how to bound the angle"),
		file("mask", "match only where the image in `FILE` is white"),
		file("calibration", "read the lens from `FILE`, as OpenCV, ROS, Kalibr, ORB-SLAM, COLMAP or nerfstudio save it"),
		&cli.Float64Flag{Name: "focal", Usage: "the focal length is `PX` pixels", DefaultText: "measured"},
		file("report", "write a page that shows the result to `FILE.html`"),
		jsonFlag(), forceFlag(),
	}
}

func secondLensFlag() cli.Flag {
	return file("calibration-b", "read the lens of B from `FILE`, if another camera took it")
}

func assumptionFlags() []cli.Flag {
	return []cli.Flag{
		&cli.Float64Flag{Name: "tolerance", Usage: "assume that good matches are within `PX` pixels of the true motion", DefaultText: "estimated"},
		&cli.IntFlag{Name: "max-wrong", Usage: "assume that at most `N` matches are not good", DefaultText: "estimated"},
	}
}

// boundFlags are those of the commands that measure a subject or a camera.
func boundFlags(moreModels string) []cli.Flag {
	motion := &cli.StringFlag{Name: "motion", Usage: "assume that the camera is turning or travelling, by `NAME`", DefaultText: "from the matches"}
	return slices.Concat(assumptionFlags(), []cli.Flag{motion}, subjectFlags(), matchingFlags("rigid, similarity, camera"+moreModels))
}

// optionsFrom gathers the options that the command has.
func optionsFrom(c *cli.Context, s *session) (pipeline.Options, error) {
	o := pipeline.Options{
		Detector: c.String("detector"), Matcher: c.String("matcher"), Screener: c.String("screener"), Refiner: c.String("refiner"),
		Resolver: c.String("resolver"), Method: c.String("method"), Pairer: c.String("pairer"), Placer: c.String("placer"), Warper: c.String("warp"), Geo: c.Bool("geo"), GCP: c.String("gcp"),
		Model:     pipeline.Model(c.String("model")),
		Tolerance: c.Float64("tolerance"), MaxWidth: c.Float64("max-width"), Observer: s.progress,
		Camera: pipeline.Camera{Calibration: c.String("calibration"), CalibrationB: c.String("calibration-b"), Focal: c.Float64("focal"), Motion: pipeline.MotionKind(c.String("motion"))},
	}
	if c.IsSet("max-wrong") {
		o.MaxWrong = new(c.Int("max-wrong"))
	}
	if c.IsSet("mask") {
		o.Mask = pipeline.File(c.String("mask"))
	}
	var err error
	if o.Subject, err = subjectFrom(c); err != nil {
		return o, err
	}
	return o, positive(c, "tolerance", "max-width", "focal")
}

// positive refuses a zero, which the library would take for "not set".
func positive(c *cli.Context, names ...string) error {
	for _, name := range names {
		if c.IsSet(name) && !(c.Float64(name) > 0) {
			return usage(c, "--"+name+" must be above 0")
		}
	}
	return nil
}

// integers parses an option of the given form, such as x,y. It returns nil if the option is not set.
func integers(c *cli.Context, name, form string) ([]int64, error) {
	if !c.IsSet(name) {
		return nil, nil
	}
	var values []int64
	fields := strings.Split(c.String(name), ",")
	for _, field := range fields {
		v, err := strconv.ParseInt(strings.TrimSpace(field), 10, 64)
		if err != nil || len(fields) != strings.Count(form, ",")+1 {
			return nil, usage(c, fmt.Sprintf("--%s takes the whole numbers %s, not %q", name, form, c.String(name)))
		}
		values = append(values, v)
	}
	return values, nil
}
