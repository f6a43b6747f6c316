// Minimises |x - 3| + |y + 1| + |x + y| from the .proto files alone.
// Usage: npm install && node minimize.js [HOST:PORT]

import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const definition = loadSync("proxbundle/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  enums: String,
  longs: Number,
});
const { BundleService } = grpc.loadPackageDefinition(definition).proxbundle.v1;
const client = new BundleService(process.argv[2] ?? "localhost:50051", grpc.credentials.createInsecure());

const metadata = new grpc.Metadata();
if (process.env.PROXBUNDLE_TOKEN) metadata.set("authorization", `Bearer ${process.env.PROXBUNDLE_TOKEN}`);
const call = (method, request) => promisify(client[method]).call(client, request, metadata);

function oracle([x, y]) {
  const { abs, sign } = Math;
  return {
    value: abs(x - 3) + abs(y + 1) + abs(x + y),
    subgradient: { values: [sign(x - 3) + sign(x + y), sign(y + 1) + sign(x + y)] },
  };
}

const problem = { dimension: 2, components: [{}] };
const { id: sessionId } = await call("createSession", { session: { problem } });
for (;;) {
  const { query } = await call("ask", { sessionId });
  if (!query) break;
  const answer = { component: 0, cuts: [oracle(query.point)] };
  await call("tell", { sessionId, answers: { token: query.token, answers: [answer] } });
}
const { status, value, point, rounds } = await call("getResult", { sessionId });
console.log(JSON.stringify({ status, value, point, rounds }));
client.close();
