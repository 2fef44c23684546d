// Package overlays builds the kustomize overlays and checks them as strictly as can be done without a cluster.
// It is a module of its own so that the product does not depend on Kubernetes.
package overlays

import (
	"cmp"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
)

func TestOverlays(t *testing.T) {
	for name, want := range map[string]struct {
		roles                    []string
		claims, budgets, scalers int
	}{
		"single-node":  {roles: []string{""}, claims: 1},
		"cluster":      {roles: []string{"api", "worker"}, budgets: 2},
		"cluster-keda": {roles: []string{"api", "worker"}, budgets: 2, scalers: 1},
	} {
		t.Run(name, func(t *testing.T) {
			o := build(t, name)
			var roles []string
			for _, d := range o.deployments {
				roles = append(roles, environment(d)["BANDRATIO_ROLE"].Value)
				checkSecurity(t, d)
				checkSettings(t, d, o)
				checkRollout(t, d)
			}
			if !slices.Equal(roles, want.roles) || len(o.claims) != want.claims || len(o.budgets) != want.budgets ||
				len(o.scalers) != want.scalers || len(o.services) != 1 || len(o.namespaces) != 1 {
				t.Fatalf("the overlay has the roles %q, or other objects than %+v", roles, want)
			}
			checkSelectors(t, o)
		})
	}
}

func TestDecodingIsStrict(t *testing.T) {
	for _, spec := range []string{`{"replica": 2}`, `{"Replicas": 2}`, `{"replicas": "2"}`} {
		if new(overlay).add("apps/v1 Deployment", []byte(`{"spec": `+spec+`}`)) == nil {
			t.Errorf("%s was accepted", spec)
		}
	}
	if new(overlay).add("v1 Secret", []byte(`{}`)) == nil {
		t.Error("an overlay may hold a Secret")
	}
}

func build(t *testing.T, name string) *overlay {
	resources, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), "../../deploy/k8s/"+name)
	if err != nil {
		t.Fatal(err)
	}
	o := &overlay{}
	for _, resource := range resources.Resources() {
		text, err := resource.MarshalJSON()
		if err == nil {
			err = o.add(resource.GetApiVersion()+" "+resource.GetKind(), text)
		}
		if err != nil {
			t.Fatalf("%s: %v", resource.CurId(), err)
		}
	}
	return o
}

func environment(d apps.Deployment) map[string]core.EnvVar {
	variables := map[string]core.EnvVar{}
	for _, variable := range d.Spec.Template.Spec.Containers[0].Env {
		variables[variable.Name] = variable
	}
	return variables
}

func is[T comparable](field *T, want T) bool { return field != nil && *field == want }

// checkSecurity holds a pod to the restricted Pod Security Standard, and to a read-only root.
func checkSecurity(t *testing.T, d apps.Deployment) {
	pod := d.Spec.Template.Spec
	if pod.HostNetwork || pod.HostPID || pod.HostIPC || !is(pod.SecurityContext.RunAsNonRoot, true) || is(pod.SecurityContext.RunAsUser, 0) ||
		pod.SecurityContext.SeccompProfile.Type != core.SeccompProfileTypeRuntimeDefault {
		t.Errorf("%s: the pod is not restricted", d.Name)
	}
	for _, container := range slices.Concat(pod.InitContainers, pod.Containers) {
		s := container.SecurityContext
		if !is(s.AllowPrivilegeEscalation, false) || !is(s.ReadOnlyRootFilesystem, true) || is(s.Privileged, true) ||
			len(s.Capabilities.Add) > 0 || !slices.Contains(s.Capabilities.Drop, "ALL") {
			t.Errorf("%s: the container %s is not restricted", d.Name, container.Name)
		}
	}
	for _, volume := range pod.Volumes {
		if volume.Secret == nil && volume.PersistentVolumeClaim == nil && (volume.EmptyDir == nil || volume.EmptyDir.SizeLimit == nil) {
			t.Errorf("%s: the volume %s is not a secret, a claim or a bounded emptyDir", d.Name, volume.Name)
		}
	}
}

func checkSettings(t *testing.T, d apps.Deployment, o *overlay) {
	pod, variables := d.Spec.Template.Spec, environment(d)
	c := pod.Containers[0]
	if c.StartupProbe == nil || c.ReadinessProbe == nil || c.LivenessProbe == nil || c.Resources.Limits.Memory().IsZero() || c.Resources.Requests.Cpu().IsZero() {
		t.Errorf("%s lacks a probe or resources", d.Name)
	}
	// The server's tests hold this page to its flags.
	manual, err := os.ReadFile("../../docs/operations.md")
	if err != nil {
		t.Fatal(err)
	}
	for name := range maps.Keys(variables) {
		flag := strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(name, "BANDRATIO")), "_", "-")
		if !strings.Contains(string(manual), "| `"+flag+"` |") {
			t.Errorf("%s: %s is not a setting", d.Name, name)
		}
	}
	onVolume := len(o.claims) == 1 && slices.ContainsFunc(pod.Volumes, func(v core.Volume) bool {
		return v.PersistentVolumeClaim != nil && v.PersistentVolumeClaim.ClaimName == o.claims[0].Name
	})
	if url := variables["BANDRATIO_DATABASE_URL"].ValueFrom; onVolume == (url != nil && url.SecretKeyRef != nil) {
		t.Errorf("%s needs either a volume or a database URL from a secret", d.Name)
	}
}

// checkRollout holds a pod to one known image, to being scraped, and to time for its drain.
func checkRollout(t *testing.T, d apps.Deployment) {
	pod := d.Spec.Template
	c := pod.Spec.Containers[0]
	if _, tag, _ := strings.Cut(c.Image, ":"); tag == "" || tag == "latest" {
		t.Errorf("%s: the image %s may be another on each node", d.Name, c.Image)
	}
	if pod.Annotations["prometheus.io/scrape"] != "true" || pod.Annotations["prometheus.io/port"] != strconv.Itoa(int(c.Ports[0].ContainerPort)) {
		t.Errorf("%s is not scraped at its port", d.Name)
	}
	const defaultDrain, afterDrain = "20s", 6 // seconds to requeue jobs and send the last replies
	drain, err := time.ParseDuration(cmp.Or(environment(d)["BANDRATIO_DRAIN_TIMEOUT"].Value, defaultDrain))
	if needed := c.Lifecycle.PreStop.Sleep.Seconds + int64(drain.Seconds()) + afterDrain; err != nil || *pod.Spec.TerminationGracePeriodSeconds < needed {
		t.Errorf("%s may be killed before it has stopped, which takes %d s: %v", d.Name, needed, err)
	}
}

func checkSelectors(t *testing.T, o *overlay) {
	selected := func(selector map[string]string) (names []string) {
		for _, d := range o.deployments {
			if labels.SelectorFromSet(selector).Matches(labels.Set(d.Spec.Template.Labels)) {
				names = append(names, d.Name)
			}
		}
		return names
	}
	expect := func(what string, selector *meta.LabelSelector, want string) {
		if got := selected(selector.MatchLabels); !slices.Equal(got, []string{want}) {
			t.Errorf("the %s selects the pods of %v, want %s", what, got, want)
		}
	}
	expect("Service", &meta.LabelSelector{MatchLabels: o.services[0].Spec.Selector}, o.deployments[0].Name)
	for _, d := range o.deployments {
		expect("Deployment", d.Spec.Selector, d.Name)
	}
	for _, budget := range o.budgets {
		expect("disruption budget", budget.Spec.Selector, budget.Name)
	}
	for _, scaler := range o.scalers {
		if worker := o.deployments[1]; scaler.Spec.ScaleTargetRef.Name != worker.Name || worker.Spec.Replicas != nil {
			t.Error("KEDA must own the workers' replicas")
		}
	}
}
