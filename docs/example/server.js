import express from "express";
import { formatComment } from "./format.js";
import { page } from "./page.js";

const app = express();

app.get("/preview", (request, response) => {
  const comment = formatComment(request.query.comment);
  response.send(page("Preview", comment));
});

app.listen(3000, "127.0.0.1");
