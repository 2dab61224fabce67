// JSX. An element calls its component at once. It is not what that returns, so components show their props by effects.
import { rules } from "./rules.js";

const COMPONENTS = rules`
  (($o) => %body<o>)
  (($o) => { /*step*/ %p = $o[%K<fn>]; %do<fn,o> return null; })
  (({ a: $x, b: $y = %P<fn> }) => { /*step*/ %p = %B<fn,x> ? $y : $x; return null; })
  (({ children, ...$o }) => { /*step*/ Object.assign(%o, $o); return null; })
  (function ({ a: $x }) { /*step*/ if ($x) %block<fn,x> return <p>{%P<fn,x>}</p>; })
  (class { constructor($o) { this.a = $o.a; } render() { /*step*/ %p = this.a; %do<fn,this> return null; } })
  ((Inner) => ($o) => <Inner {...$o} b={%P<fn,o>} />)(($o) => { /*step*/ %p = $o[%K<fn>]; return null; })
  (%B ? ($o) => %body<o> : ($o) => %body<o>)
`;

const ELEMENTS = rules`
  (<p a={%P} {...%O} />).props[%K]
  (<>{%P}</>).props.children
`;

const STATEMENTS = rules`
  { const View = %component; void <View a={%P} b={%P} />; }
  { const View = %component; void <View a={%P} {...%O} c />; }
  { const View = %component; void <View {...%O} b="k">text</View>; }
  { const ui = { view: %component }; void <ui.view a={%P} />; }
  { const View = %component; void <div>{%B && <View a={%P} />}</div>; }
  { const View = %component; void <>{%L.map(($x) => <View a={$x} {...%O<fn,x>} />)}</>; }
  { const View = %component; void <p title={%P}>{%B ? <View {...%O} /> : <View b={%P} />}</p>; }
  ((View) => <View>{%P<fn>}</View>)(({ children: $x }) => { %p = $x; return null; });
  ((View) => <View>{%P<fn>}{%P<fn>} text</View>)(({ children: $l }) => { %p = $l[%N<fn>]; return null; });
  ((View) => <View a={%P<fn>}>{%F<fn>}</View>)(({ a: $x, children: $f }) => { %p = $f($x, %P<fn,x>); return null; });
  ((View) => <View onChange={($x) => { %p = $x; }} />)(({ onChange: $f }) => %body<f>);
`;

export const JSX = {
  component: [{ rules: COMPONENTS }],
  P: [{ rules: ELEMENTS }],
  statement: [{ rules: STATEMENTS, weight: 5, isCompound: true }],
};
