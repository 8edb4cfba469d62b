// What wrangler.toml gives the ONNX runtime for the modules that it imports only on Node.
export {};
