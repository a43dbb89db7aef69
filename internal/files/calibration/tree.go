package calibration

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/jsonc"
	"go.yaml.in/yaml/v3"
)

// tree is the entries of a mapping, in YAML or JSON.
type tree map[string]*yaml.Node

// parseTree returns the cameras of a YAML or JSON file.
func parseTree(text []byte, role Role) ([]fields, error) {
	if bytes.Contains(text, []byte("!!python/object")) {
		return nil, errors.New("it holds NumPy's own objects; save the arrays with .tolist(), or with numpy.savez")
	}
	var document yaml.Node
	if err := yaml.NewDecoder(bytes.NewReader(asYAML(text))).Decode(&document); err != nil {
		return nil, fmt.Errorf("%w (%.100s)", errForeign, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	switch top := entries(document.Content[0]); {
	case len(top) == 0:
		return nil, errForeign
	case top["cam0"] != nil:
		return top.chain(role), nil
	case top["Camera.fx"] != nil || top["Camera1.fx"] != nil || top["LEFT.K"] != nil:
		return top.slam(role), nil
	case top["frames"] != nil && slices.ContainsFunc(top["frames"].Content, func(frame *yaml.Node) bool { return entries(frame)["fl_x"] != nil }):
		return nil, errors.New("its frames have lenses of their own; give a file with the one lens at its top")
	default:
		return []fields{top.fields()}, nil
	}
}

var (
	// directive is OpenCV's first line, which is not valid YAML.
	directive = regexp.MustCompile(`^\s*%YAML.*`)
	// tight matches a name whose colon lacks its space, which OpenCV's reader takes and YAML does not.
	tight = regexp.MustCompile(`(?m)^([ \t]*[\w.]+:)([^\s:])`)
	// escape matches those of a JSON string, some of which YAML lacks. No name that is read has any.
	escape = regexp.MustCompile(`\\.|[^ -~]`)
)

// asYAML returns JSON with comments, or OpenCV's dialect of YAML, as YAML proper.
func asYAML(text []byte) []byte {
	var plain bytes.Buffer
	if json.Compact(&plain, jsonc.ToJSON(text)) == nil {
		return escape.ReplaceAll(plain.Bytes(), []byte("?"))
	}
	return tight.ReplaceAll(bytes.ReplaceAll(directive.ReplaceAll(text, nil), []byte("\t"), []byte("  ")), []byte("$1 $2"))
}

// entries returns those of a mapping, and none for any other node.
func entries(node *yaml.Node) tree {
	all := tree{}
	for i := 0; node != nil && node.Kind == yaml.MappingNode && i < len(node.Content); i += 2 {
		all[node.Content[i].Value] = node.Content[i+1]
	}
	return all
}

// scalars returns a value, a list's values, or those of a matrix's data. It visits few nodes, since aliases can make a
// short file stand for any number of them.
func scalars(root *yaml.Node) (values []string) {
	stack := []*yaml.Node{root}
	for visits := 0; len(stack) > 0 && visits < 2*maxValues; visits++ {
		node := stack[0]
		var children []*yaml.Node
		switch node.Kind {
		case yaml.ScalarNode:
			values = append(values, node.Value)
		case yaml.AliasNode:
			children = []*yaml.Node{node.Alias}
		case yaml.MappingNode:
			if data := entries(node)["data"]; data != nil {
				children = []*yaml.Node{data}
			}
		default:
			children = node.Content[:min(len(node.Content), maxValues)]
		}
		stack = slices.Concat(children, stack[1:])
	}
	return values
}

func (t tree) fields() fields {
	f := newFields()
	for name, node := range entries(t["roi"]) {
		t["roi_"+name] = node
	}
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if numeric(name) || strings.HasSuffix(key(name), "model") {
			f.add(name, scalars(t[name]))
		}
	}
	return f
}

// chain returns the cameras of Kalibr's chain.
func (t tree) chain(role Role) (cameras []fields) {
	for name := "cam0"; t[name] != nil && len(cameras) < maxCameras; name = fmt.Sprint("cam", len(cameras)) {
		cameras = append(cameras, entries(t[name]).fields())
	}
	for i := range cameras {
		cameras[i].meaning, cameras[i].rank = fmt.Sprint("cam", i), role.rank(i, len(cameras))
	}
	return cameras
}

// slam returns the cameras of ORB-SLAM's settings. Where they have LEFT and RIGHT, those took the raw frames, and Camera
// is the lens of the rectified ones.
func (t tree) slam(role Role) (cameras []fields) {
	var raw []fields
	for _, side := range []string{"LEFT", "RIGHT"} {
		if t[side+".K"] != nil {
			raw = append(raw, t.slamCamera("the raw lens "+side, side+"."))
		}
	}
	if t["Camera.fx"] != nil || t["Camera1.fx"] != nil {
		cameras = append(cameras, t.slamCamera("the first Camera", "Camera.", "Camera1."))
	}
	if t["Camera2.fx"] != nil {
		cameras = append(cameras, t.slamCamera("Camera2", "Camera2."))
	}
	if len(raw) > 0 && len(cameras) == 1 {
		cameras[0].meaning = "the rectified lens"
	}
	for _, rig := range [][]fields{raw, cameras} {
		for i := range rig {
			rig[i].rank = role.rank(i, len(rig))
		}
	}
	return append(raw, cameras...)
}

// slamCamera returns the entries whose names start with some prefixes. The size and the type are those of all cameras.
func (t tree) slamCamera(meaning string, prefixes ...string) fields {
	own := tree{"width": t["Camera.width"], "height": t["Camera.height"], "camera_model": t["Camera.type"]}
	for _, prefix := range prefixes {
		for name, node := range t {
			if rest, ok := strings.CutPrefix(name, prefix); ok && rest != "P" { // P repeats the rectified lens
				own[rest] = node
			}
		}
	}
	maps.DeleteFunc(own, func(_ string, node *yaml.Node) bool { return node == nil })
	f := own.fields()
	f.meaning, f.remedy = meaning, "keep either its Camera entries, for rectified frames, or its LEFT and RIGHT entries, for raw ones"
	f.model, f.projection = cmp.Or(f.model, pinholeModel), cmp.Or(f.projection, "pinhole")
	return f
}
