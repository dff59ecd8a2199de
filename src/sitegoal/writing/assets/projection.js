// Between the server's map units and Leaflet's coordinates: degrees on the globe, or a scaled plane.

const PLANE_SCALE = 1 / 40;
const RADIANS = Math.PI / 180;

export function projectionOf({ is_globe: isGlobe, origin, unit }) {
  const inPlane = ([x, y]) => [origin[0] + x * unit, -(origin[1] + y * unit)];
  if (isGlobe) {
    return {
      crs: L.CRS.EPSG3857,
      place(point) {
        const [lon, northing] = inPlane(point);
        return L.latLng(Math.atan(Math.sinh(northing * RADIANS)) / RADIANS, lon);
      },
      row: (lat) => (-Math.asinh(Math.tan(lat * RADIANS)) / RADIANS - origin[1]) / unit,
      radius: (metres) => metres,
      coordinates: (at) => ({ lat: at.lat, lon: at.wrap().lng }),
    };
  }
  return {
    crs: L.CRS.Simple,
    place: ([x, y]) => L.latLng(-y * PLANE_SCALE, x * PLANE_SCALE),
    radius: (length) => (length / unit) * PLANE_SCALE,
    coordinates(at) {
      const [x, y] = inPlane([at.lng / PLANE_SCALE, -at.lat / PLANE_SCALE]);
      return { x, y };
    },
  };
}
