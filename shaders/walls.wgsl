// The curved boundaries of a scene: the twin of src/transport/geometry/walls.rs.

// What may lie beyond a wall, beside a region's number.
const ANY_LAYER: u32 = NONE - 1u;
const OUTSIDE: u32 = NONE;

struct Wall {
    distance_mm: f32,
    cylinder: Cylinder,
    is_inside: bool,
    beyond: u32,
}

fn surface_at(depth: f32) -> Cylinder {
    return Cylinder(0.0, depth, job.radius_mm - depth);
}

fn lumen(vessel: u32) -> Cylinder {
    return Cylinder(vessels[vessel].x_mm, vessels[vessel].top_mm, vessels[vessel].radius_mm);
}

fn consider(nearest: ptr<function, Wall>, start: Ray, cylinder: Cylinder, is_inside: bool, beyond: u32) {
    let distance_mm = distance_to_wall_mm(cylinder, start, is_inside);
    if distance_mm < (*nearest).distance_mm {
        *nearest = Wall(distance_mm, cylinder, is_inside, beyond);
    }
}

// It is `FAR_MM` away if there is none.
fn nearest_wall(region: u32, start: Ray) -> Wall {
    var nearest = Wall(FAR_MM, Cylinder(), false, OUTSIDE);
    let is_in_layer = region < job.layers;
    for (var vessel = 0u; vessel < job.vessels; vessel++) {
        let own = job.layers + vessel;
        if is_in_layer || region == own {
            consider(&nearest, start, lumen(vessel), !is_in_layer, select(ANY_LAYER, own, is_in_layer));
        }
    }
    if IS_CURVED && is_in_layer {
        // Above the first layer, the number wraps round to `OUTSIDE`.
        consider(&nearest, start, surface_at(media[region].top_mm), true, region - 1u);
        if region + 1u < job.layers {
            consider(&nearest, start, surface_at(media[region + 1u].top_mm), false, region + 1u);
        }
    }
    return nearest;
}

fn depth_mm(at: Ray) -> f32 {
    if IS_CURVED {
        return -height_mm(surface_at(0.0), at);
    }
    return at.position_mm.z;
}

fn layer_at(at: Ray) -> u32 {
    let depth = depth_mm(at);
    var layer = 0u;
    for (var stride = 1u << firstLeadingBit(job.layers); stride > 0u; stride >>= 1u) {
        if layer + stride < job.layers && media[layer + stride].top_mm <= depth {
            layer += stride;
        }
    }
    return layer;
}

fn unwrapped_mm(at: Ray) -> vec2f {
    if IS_CURVED {
        return vec2f(job.radius_mm * atan2(at.position_mm.x, job.radius_mm - at.position_mm.z), at.position_mm.y);
    }
    return at.position_mm.xy;
}

fn wrapped(point_mm: vec2f, u: vec3f) -> Ray {
    if !IS_CURVED {
        return Ray(vec3f(point_mm, 0.0), u);
    }
    let half_angle = 0.5 * nearest_turn_mm(point_mm, 0.0).x / job.radius_mm;
    // A device's sine is good only to a fixed number of decimals, which a large radius would magnify.
    let half_sine = select(sin(half_angle), half_angle * (1.0 - half_angle * half_angle / 6.0), abs(half_angle) < 0.05);
    let versine = 2.0 * half_sine * half_sine;
    let sine = 2.0 * half_sine * sqrt(max(1.0 - half_sine * half_sine, 0.0));
    return Ray(
        vec3f(job.radius_mm * sine, point_mm.y, job.radius_mm * versine),
        vec3f(u.x * (1.0 - versine) - u.z * sine, u.y, u.x * sine + u.z * (1.0 - versine)),
    );
}

fn nearest_turn_mm(point_mm: vec2f, x_mm: f32) -> vec2f {
    if !IS_CURVED {
        return point_mm;
    }
    let girth_mm = TAU * job.radius_mm;
    return vec2f(point_mm.x - girth_mm * round((point_mm.x - x_mm) / girth_mm), point_mm.y);
}

fn meet_wall(wall: Wall) {
    let arrival = ray();
    var beyond = wall.beyond;
    if beyond == ANY_LAYER {
        beyond = layer_at(arrival);
    }
    var n_beyond: f32;
    if beyond == OUTSIDE {
        n_beyond = n_above_at(unwrapped_mm(arrival));
    } else {
        n_beyond = media[row_of(beyond)].n;
    }
    let crossing = reflect_or_refract(wall.cylinder, arrival, wall.is_inside, media[photon.row].n / n_beyond, uniform_number());
    let after = Ray(arrival.position_mm, crossing.direction);
    if crossing.passes {
        if beyond == OUTSIDE {
            leave(TOP, unwrapped_mm(after), abs(cosine_to_normal(wall.cylinder, after)));
            return;
        }
        close_visit();
        place_in(row_of(beyond));
    }
    set_ray(after);
}
