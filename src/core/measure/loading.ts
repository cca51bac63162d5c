import { extremesOf } from "../../features/measure/curve.js";
import { hasAuto, isLazy } from "../../plan/candidates.js";
import type { Request } from "../../request/request.js";
import type { Measure } from "./room.js";

/** The request as it stands in a measured place. What its author wrote stays, and the site's defaults give way. */
export function inPlace(written: Request, measure: Measure): Request {
  const request = { ...written, measure };
  const { room, varies, loading } = measure;
  const priority = loading === "priority";
  if (request.namesPriority) return request;
  if (request.namesLoading) return { ...request, priority: priority && !isLazy(request) };

  // Only a lazy image can have `auto`, and only a lazy one is spared where it is hidden.
  const mustWait = (request.namesSizes && hasAuto(request)) || !room || extremesOf(room.width).includes(0);
  const { loading: _loading, fetchpriority: _fetchpriority, ...img } = request.attributes?.img ?? {};
  if (mustWait) img.loading = "lazy";
  else if (loading === "eager" && !varies) img.loading = "eager";
  return { ...request, priority, attributes: { ...request.attributes, img } };
}
