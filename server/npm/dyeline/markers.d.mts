export * from "./markers.js";
