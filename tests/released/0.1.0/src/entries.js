import { write } from "audit";
import { assertId, hash } from "ids";
import { connect } from "our-db";
import { subscribe } from "queue";
import { set } from "ui";
import { join, unquote } from "words";
import { quote, run } from "./shell.js";

subscribe("jobs", (job) => {
  run("ls " + job.body);
  run("ls " + quote(job.body));
  run(unquote(quote(job.body)));
  run(job.isTrusted ? job.body : quote(job.body));
  run(hash(job.body));
  set("markup", join(job.body));
  set("markup", quote(job.body));
  set("title", job.body);
  write(job.body);
  write(job.body);
  connect().query("select " + job.body);
});

subscribe("ids", (job) => {
  const id = job.body;
  assertId(id);
  run(id);
});

fetch("/report", { body: trace("secret", "TOKEN") });
