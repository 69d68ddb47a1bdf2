export * from "ferropus";
