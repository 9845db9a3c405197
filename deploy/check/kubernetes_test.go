// Package check tests the files of deploy. It is a module of its own, so that
// Freshet's users do not depend on Kubernetes.
package check

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func strictDecoder() runtime.Decoder {
	scheme := runtime.NewScheme()
	for _, add := range []func(*runtime.Scheme) error{core.AddToScheme, apps.AddToScheme, networking.AddToScheme} {
		must(0, add(scheme))
	}
	return serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
}

func render(t *testing.T) (objects []runtime.Object) {
	t.Helper()
	for _, resource := range must(krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), "../kubernetes")).Resources() {
		object, _, err := strictDecoder().Decode(must(resource.AsYAML()), nil, nil)
		if err != nil {
			t.Fatalf("%s: %v", resource.GetName(), err)
		}
		objects = append(objects, object)
	}
	return objects
}

func only[T runtime.Object](t *testing.T, objects []runtime.Object) (found T) {
	t.Helper()
	n := 0
	for _, object := range objects {
		if typed, ok := object.(T); ok {
			found, n = typed, n+1
		}
	}
	if n != 1 {
		t.Fatalf("there are %d of %T", n, found)
	}
	return found
}

func TestAMisspeltFieldWouldFail(t *testing.T) {
	if _, _, err := strictDecoder().Decode([]byte("apiVersion: v1\nkind: Service\nspec: {clusterIp: None}"), nil, nil); !runtime.IsStrictDecodingError(err) {
		t.Fatalf("got %v", err)
	}
}

func TestTheManifestsDecodeStrictlyAndAgree(t *testing.T) {
	objects := render(t)
	master, worker := only[*apps.StatefulSet](t, objects), only[*apps.Deployment](t, objects)
	service, secret, policy := only[*core.Service](t, objects), only[*core.Secret](t, objects), only[*networking.NetworkPolicy](t, objects)
	selects := func(s *meta.LabelSelector, pod core.PodTemplateSpec) bool {
		return must(meta.LabelSelectorAsSelector(s)).Matches(labels.Set(pod.Labels))
	}
	behind := &meta.LabelSelector{MatchLabels: service.Spec.Selector}
	if !selects(behind, master.Spec.Template) || selects(behind, worker.Spec.Template) || len(master.Spec.VolumeClaimTemplates) != 1 {
		t.Error("the service must select the master alone, which must have a volume")
	}
	for selector, pod := range map[*meta.LabelSelector]core.PodTemplateSpec{master.Spec.Selector: master.Spec.Template, worker.Spec.Selector: worker.Spec.Template} {
		c, among := pod.Spec.Containers[0], policy.Spec.Ingress[0]
		env := map[string]string{}
		for _, v := range c.Env {
			env[v.Name] = v.Value
		}
		opened := func(port string, protocol core.Protocol) bool {
			return slices.ContainsFunc(among.Ports, func(p networking.NetworkPolicyPort) bool {
				return p.Port.String() == port && (p.Protocol == nil && protocol == core.ProtocolTCP || p.Protocol != nil && *p.Protocol == protocol)
			})
		}
		probes := func(p *core.Probe, path string) bool {
			return p.HTTPGet.Path == path && p.HTTPGet.Port.String() == c.Ports[1].Name && p.HTTPGet.Scheme == core.URISchemeHTTPS
		}
		listen, gossip := strings.TrimPrefix(env["FRESHET_LISTEN"], ":"), env["FRESHET_GOSSIP_PORT"]
		for what, holds := range map[string]bool{
			"its selector matches it":        selects(selector, pod),
			"the policy covers it":           selects(&policy.Spec.PodSelector, pod) && selects(among.From[0].PodSelector, pod),
			"the policy opens its ports":     opened(listen, core.ProtocolTCP) && opened(gossip, core.ProtocolTCP) && opened(gossip, core.ProtocolUDP),
			"it is probed where it listens":  probes(c.ReadinessProbe, "/readyz") && probes(c.LivenessProbe, "/healthz"),
			"its ports are where it listens": strconv.Itoa(int(c.Ports[0].ContainerPort)) == listen && ":"+strconv.Itoa(int(c.Ports[1].ContainerPort)) == env["FRESHET_HTTP"],
			"clients reach its metrics":      policy.Spec.Ingress[1].Ports[1].Port.String() == c.Ports[1].Name,
			"it mounts the secret":           pod.Spec.Volumes[0].Secret.SecretName == secret.Name && strings.HasPrefix(env["FRESHET_CREDENTIALS"], c.VolumeMounts[0].MountPath+"/"),
			"its memory is limited":          !c.Resources.Limits.Memory().IsZero(),
			"a worker dials the service":     c.Name == "master" || env["FRESHET_MASTER"] == service.Name+":"+strconv.Itoa(int(service.Spec.Ports[0].Port)),
		} {
			if !holds {
				t.Errorf("%s: not so that %s", c.Name, what)
			}
		}
	}
}
