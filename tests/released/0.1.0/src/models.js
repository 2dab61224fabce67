import { cell, pair, soon } from "store";

const box = cell("");
box.set(location.hash);
document.write(box.get());

const both = pair("fixed", location.search);
document.write(both.left);
document.write(both.right);

soon((text) => eval(text), location.hash);
