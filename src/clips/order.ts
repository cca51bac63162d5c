import type { Place } from "../core/errors.js";
import type { Settings } from "../core/options/options.js";
import type { Request } from "../core/request/request.js";
import type { Steps } from "../core/steps.js";
import type { Engine } from "../engine/host/engine.js";
import type { Project } from "../engine/host/project.js";
import type { Order, Planned } from "../renderer/order.js";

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
