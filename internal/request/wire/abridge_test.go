package wire

import (
	"strings"
	"testing"
)

func TestAbridgeKeepsAllButLongArrays(t *testing.T) {
	long := "[" + strings.Repeat("[1, NaN], ", 99) + "[]]"
	body := "\xef\xbb\xbf" + `{"a": {"counts": ` + long + `, "e": [0.50, NaN, "NA"], "none": {}}, "t": false, "label": "é \"[", "z": []}`
	if got, want := string(Abridge([]byte(body))), `{"a":{"counts":"100 values","e":[0.5,null,"NA"],"none":{}},"t":false,"label":"é \"[","z":[]}`; got != want {
		t.Errorf("got %s", got)
	}
	const region = `{"name":"a","box":{"min":0,"max":1}}`
	some, many := "["+strings.Repeat(region+",", 19)+region+"]", "["+strings.Repeat(region+",", 199)+region+"]"
	if got := string(Abridge([]byte(some))) + string(Abridge([]byte(many))); got != some+`"200 values"` {
		t.Errorf("got %s", got)
	}
}
