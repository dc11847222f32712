/* exported Labeller */
"use strict";
// Places labels so that none covers another label or a site. A label that finds no room is left out.

const LABEL_FONT = "system-ui, sans-serif";
const DIRECTIONS = [0, 180, -45, 45, -135, 135, -90, 90, -20, 20, -160, 160].map((degrees) => (degrees * Math.PI) / 180);
const ruler = document.createElement("canvas").getContext("2d");

class Labeller {
  constructor(width, height) {
    Object.assign(this, { width, height, taken: [] });
  }

  keepClear(x, y, halfWidth, halfHeight = halfWidth) {
    this.taken.push({ left: x - halfWidth, right: x + halfWidth, top: y - halfHeight, bottom: y + halfHeight });
  }

  isFree(box) {
    const inside = box.left >= 2 && box.top >= 2 && box.right <= this.width - 2 && box.bottom <= this.height - 2;
    const overlaps = (other) => box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom;
    return inside && !this.taken.some(overlaps);
  }

  // Finds room for a label by trying each distance from the point in turn, in every direction.
  // Returns the label's box and the end of its leader line, or null if there is no room.
  place(text, x, y, { size, weight, distances }) {
    ruler.font = `${weight} ${size}px ${LABEL_FONT}`;
    const [width, height] = [ruler.measureText(text).width + 4, size * 1.25 + 2];
    for (const distance of distances) {
      for (const angle of DIRECTIONS) {
        const [across, down] = [Math.cos(angle), Math.sin(angle)];
        const [endX, endY] = [x + distance * across, y + distance * down];
        const left = endX - (width * (1 - Math.sign(Math.round(across * 10)))) / 2;
        const top = endY - (height * (1 - down)) / 2;
        const box = { left, top, right: left + width, bottom: top + height };
        if (this.isFree(box)) {
          this.taken.push(box);
          return { ...box, endX, endY, isFar: distance !== distances[0] };
        }
      }
    }
    return null;
  }
}
