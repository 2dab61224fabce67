// The server's own messages, as docs/protocol.md describes them.
import type { Location, TextDocumentPositionParams } from "vscode-languageclient";

export type State = "raw" | "sanitized" | "control";

export type StepKind =
  | "origin" | "assigned" | "stored" | "passed" | "received" | "returned" | "thrown"
  | "unseen" | "selected" | "sanitized" | "decoded" | "decides" | "arrives";

export interface Place {
  location: Location;
  file: string;
  text: string;
}

export interface Step extends Place {
  id: string;
  note: string;
  kind: StepKind;
  state: State;
}

export interface Path {
  label: string;
  approximate: boolean;
  state: State;
  description: string;
  steps: Step[];
}

export interface Paths {
  subject: "warning" | "value";
  title: string;
  location: Location;
  paths: Path[];
}

export interface InfluencedValue extends Place {
  flow: "data" | "control";
  outermost: boolean;
  approximate: boolean;
}

export interface Influence {
  origins: (Place & { label: string })[];
  values: InfluencedValue[];
  omitted: number;
}

export interface Status {
  state: "analysing" | "ready" | "error";
  files: number;
  sources: number;
  sinks: number;
  findings: number;
  message?: string;
}

export interface Answers {
  "dyeline/paths": Paths;
  "dyeline/influence": Influence;
}

export type Question = TextDocumentPositionParams & { approximate?: boolean };
