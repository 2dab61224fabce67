// What happens at a step, in a few words. The server's notes repeat the code, which our views show beside them.
import type { Path, Paths, Step, StepKind } from "./protocol";

const ROLES: Record<Exclude<StepKind, "origin" | "arrives">, string> = {
  assigned: "assigned",
  stored: "stored",
  passed: "argument",
  received: "parameter",
  returned: "returned",
  thrown: "thrown",
  unseen: "through external code",
  selected: "under an unknown key",
  sanitized: "sanitizer",
  decoded: "decoded",
  decides: "decides a branch",
};

/** Whether a neighbour says all that this step would. */
function isImplied(step: Step, index: number, steps: Step[]): boolean {
  const [before, after] = [steps[index - 1], steps[index + 1]];
  if (step.kind === "assigned") return before?.id === step.id;
  return step.kind === "passed" && after !== undefined && ["received", "sanitized", "decoded", "unseen"].includes(after.kind);
}

/** The paths without their implied steps, and with a role as the note of each. */
export function withRoles({ subject, paths }: Paths): Path[] {
  const role = ({ kind }: Step, label: string) => {
    if (kind === "origin") return `source of ${label}`;
    if (kind === "arrives") return subject === "warning" ? "reaches the sink" : "this value";
    return ROLES[kind];
  };
  return paths.map((path) => {
    const steps = path.steps.filter((step, index) => !isImplied(step, index, path.steps));
    const description = path.approximate ? `perhaps ${path.description}` : path.description;
    return { ...path, description, steps: steps.map((step) => ({ ...step, note: role(step, path.label) })) };
  });
}
