import type { Place } from "../common/errors.js";
import type { Steps } from "../common/steps.js";
import type { Project } from "../engine/host/project.js";
import type { Engine } from "../render/engine.js";
import type { Order, Planned } from "../render/render-request.js";
import type { Settings } from "../request/options.js";
import type { Request } from "../request/request.js";

export interface ClipOrder {
  request: Request;
  order: Order;
  place: Place;
  settings: Settings;
  project: Project;
  engine: Engine;
  /** Plans a picture, and does not publish it. */
  planImage(order: Order): Steps<Planned>;
}

export interface Clip extends Planned {
  markup: string;
}
