package calibration

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// directive is OpenCV's first line, which is not valid YAML.
var directive = regexp.MustCompile(`^\s*%YAML.*`)

// tight matches a name whose colon lacks its space, which OpenCV's reader takes and YAML does not.
var tight = regexp.MustCompile(`(?m)^([ \t]*[\w.]+:)([^\s:])`)

// parseYAML reads the first camera of a file that has several, or else the second.
func parseYAML(text []byte, second bool) (fields, error) {
	var document yaml.Node
	f := newFields()
	if bytes.Contains(text, []byte("!!python/object")) {
		return f, errors.New("it holds NumPy's own objects; save the arrays with .tolist(), or with numpy.savez")
	}
	text = tight.ReplaceAll(bytes.ReplaceAll(directive.ReplaceAll(text, nil), []byte("\t"), []byte("  ")), []byte("$1 $2"))
	if err := yaml.NewDecoder(bytes.NewReader(text)).Decode(&document); err != nil {
		return f, fmt.Errorf("%w (%s)", errForeign, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	top := entries(document.Content[0])
	if len(top) == 0 {
		return f, errForeign
	}
	if second && top["cam1"] != nil {
		top = entries(top["cam1"])
	} else if top["cam0"] != nil {
		top = entries(top["cam0"])
	}
	for name, node := range entries(top["roi"]) {
		top["roi_"+name] = node
	}
	wanted := "1"
	if second && top["Camera2.fx"] != nil {
		wanted = "2"
	}
	for _, name := range slices.Sorted(maps.Keys(top)) {
		values := scalars(top[name])
		if parts := slamKey.FindStringSubmatch(name); parts != nil && (parts[1] == "" || parts[1] == wanted) {
			name = strings.Replace(parts[2], "type", "camera_model", 1)
		}
		if err := f.add(name, values); err != nil {
			return f, err
		}
	}
	return f, nil
}

// entries returns those of a mapping, and none for any other node.
func entries(node *yaml.Node) map[string]*yaml.Node {
	all := map[string]*yaml.Node{}
	for i := 0; node != nil && node.Kind == yaml.MappingNode && i < len(node.Content); i += 2 {
		all[node.Content[i].Value] = node.Content[i+1]
	}
	return all
}

// scalars returns a value, a list's values, or those of a matrix's data.
func scalars(node *yaml.Node) []string {
	switch node.Kind {
	case yaml.ScalarNode:
		return []string{node.Value}
	case yaml.MappingNode:
		if data := entries(node)["data"]; data != nil {
			return scalars(data)
		}
		return nil
	}
	var values []string
	for _, child := range node.Content {
		values = append(values, scalars(child)...)
	}
	return values
}

func parseXML(text []byte) (fields, error) {
	var storage struct {
		XMLName xml.Name `xml:"opencv_storage"`
		Nodes   []struct {
			XMLName xml.Name
			Text    string `xml:",chardata"`
			Data    string `xml:"data"`
		} `xml:",any"`
	}
	f := newFields()
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // the numbers are ASCII
	if err := decoder.Decode(&storage); err != nil {
		return f, fmt.Errorf("%w (%w)", errForeign, err)
	}
	for _, node := range storage.Nodes {
		if err := f.add(node.XMLName.Local, strings.Fields(node.Text+" "+node.Data)); err != nil {
			return f, err
		}
	}
	return f, nil
}

// The names that programs give to the same things.
var (
	matrixNames     = []string{"camera_matrix", "intrinsic_matrix", "K", "mtx"}
	distortionNames = []string{"distortion_coefficients", "distortion_coeffs", "dist_coeffs", "dist_coeff", "dist", "D"}
	sizeNames       = []string{"image_size", "camera_resolution", "resolution", "DIM"}
	otherNumbers    = strings.Fields("image_width image_height width height fisheye_model intrinsics fx fy cx cy k1 k2 k3 k4 k5 k6 p1 p2 " +
		"roi_x_offset roi_y_offset roi_width roi_height binning_x binning_y")
)

// numeric reports whether a name must hold numbers. The others may hold anything.
func numeric(name string) bool {
	return slices.ContainsFunc(slices.Concat(matrixNames, distortionNames, sizeNames, otherNumbers), func(known string) bool { return key(known) == key(name) })
}

func (f *fields) add(name string, values []string) error {
	switch text := strings.ToLower(strings.Trim(strings.Join(values, " "), `"`)); {
	case key(name) == "distortionmodel" || key(name) == "cameramodel" && isFisheye(text):
		f.model = text
	case key(name) == "cameramodel":
		f.projection = text
	}
	if !numeric(name) {
		return nil
	}
	numbers := make([]float64, len(values))
	for i, v := range values {
		var err error
		if numbers[i], err = strconv.ParseFloat(v, 64); err != nil {
			return fmt.Errorf("its %s holds %.30q, which is not a number", name, v)
		}
	}
	f.numbers[key(name)] = numbers
	return nil
}
