/** What a browser found of one place in a layout, in terms that hold for any picture. */
import { type Curve, constant, greatest, least, scaled } from "../../features/measure/curve.js";

export interface Room {
  /** Of the box that a very wide picture gets. */
  width: Curve;
  /** A smaller picture is stretched to this. */
  minWidth?: Curve;
  /** A higher picture is made narrower. */
  maxHeight?: Curve;
  /** Under `object-fit: cover`, the height that a picture has to fill. */
  coverHeight?: Curve;
}

export interface Measure {
  /** None, if the place was hidden in every window. */
  room?: Room;
  /** The pictures there differ in a way that no rule tells, and `room` is the most that one had. */
  varies: boolean;
  loading: "priority" | "eager" | "lazy";
}

export interface Device {
  viewport: number;
  density: number;
}

export const DEVICES: Device[] = [
  { viewport: 360, density: 2 },
  { viewport: 390, density: 3 },
  { viewport: 768, density: 2 },
  { viewport: 1024, density: 2 },
  { viewport: 1280, density: 1 },
  { viewport: 1440, density: 2 },
  { viewport: 1920, density: 1 },
];

/** The width of a picture's box there, and the width at which it is drawn, which is more if its sides are cut off. */
export function widthsIn(room: Room, ownWidth: number, aspect: number): { box: Curve; drawn: Curve } {
  const atHeight = (height: Curve | undefined): Curve[] => (height ? [scaled(height, aspect)] : []);
  const unstretched = least(room.width, constant(ownWidth), ...atHeight(room.maxHeight));
  const box = room.minWidth ? greatest(room.minWidth, unstretched) : unstretched;
  return { box, drawn: greatest(box, ...atHeight(room.coverHeight)) };
}
