// Apertures, barriers, contacts and the tilted probe: twins of src/probe/aperture.rs and src/transport/geometry/tilt.rs.

fn centre_mm(aperture: Aperture) -> vec2f {
    return vec2f(aperture.x_mm, aperture.y_mm);
}

fn half_sides_mm(aperture: Aperture) -> vec2f {
    return vec2f(aperture.half_x_mm, aperture.half_y_mm);
}

fn contains(aperture: Aperture, point_mm: vec2f) -> bool {
    let offset = abs(point_mm - centre_mm(aperture));
    return all(offset <= half_sides_mm(aperture)) && (aperture.is_disc == 0u || length(offset) <= aperture.half_x_mm);
}

fn share_of_line(aperture: Aperture, point_mm: vec2f, half_length_mm: f32) -> f32 {
    if half_length_mm == 0.0 {
        return f32(contains(aperture, point_mm));
    }
    let offset = abs(point_mm - centre_mm(aperture));
    let of_disc_mm = sqrt(max(aperture.half_x_mm * aperture.half_x_mm - offset.x * offset.x, 0.0));
    let half_chord_mm = select(f32(offset.x <= aperture.half_x_mm) * aperture.half_y_mm, of_disc_mm, aperture.is_disc != 0u);
    let shared_mm = clamp(half_chord_mm - offset.y + half_length_mm, 0.0, 2.0 * min(half_chord_mm, half_length_mm));
    return shared_mm / (2.0 * half_length_mm);
}

fn blocks(aperture: Aperture, from_mm: vec2f, to_mm: vec2f) -> bool {
    let run_mm = select(to_mm - from_mm, vec2f(1e-20), abs(to_mm - from_mm) < vec2f(1e-20));
    let a = (centre_mm(aperture) - from_mm - half_sides_mm(aperture)) / run_mm;
    let b = (centre_mm(aperture) - from_mm + half_sides_mm(aperture)) / run_mm;
    let enters = min(a, b);
    let leaves = max(a, b);
    return max(0.0, max(enters.x, enters.y)) <= min(1.0, min(leaves.x, leaves.y));
}

fn is_blocked(layer: u32, start: Ray, end: Ray) -> bool {
    var is_hit = false;
    for (var at = 1u; at <= job.barriers; at++) {
        if apertures[at].layer == layer {
            let from_mm = nearest_turn_mm(unwrapped_mm(start), apertures[at].x_mm);
            is_hit = is_hit || blocks(apertures[at], from_mm, nearest_turn_mm(unwrapped_mm(end), from_mm.x));
        }
    }
    return is_hit;
}

fn n_above_at(point_mm: vec2f) -> f32 {
    var n = job.n_above;
    // From the last to the first, which wins where they overlap.
    for (var at = job.barriers + job.contacts; HAS_HARDWARE && at > job.barriers; at--) {
        if contains(apertures[at], nearest_turn_mm(point_mm, apertures[at].x_mm)) {
            n = apertures[at].n;
        }
    }
    return n;
}

// A ray that misses comes back with no direction.
fn cross_wedge(start: Ray) -> Ray {
    let toward = vec2f(job.tilt_toward_x, job.tilt_toward_y);
    let u = start.direction;
    let from_edge_mm = dot(start.position_mm.xy, toward) - job.tilt_edge_mm;
    let along = dot(u.xy, toward);
    let lift_mm = job.tilt_lift_mm * select(vec2f(-job.tilt_sin, job.tilt_cos), vec2f(0.0, 1.0), u.z > 0.0);
    let height = from_edge_mm * job.tilt_sin + lift_mm.y;
    let new_uz = abs(u.z) * job.tilt_cos - along * job.tilt_sin;
    if height < 0.0 || new_uz <= LEAST_WEDGE_COSINE {
        return Ray();
    }
    let across = u.xy + (along * (job.tilt_cos - 1.0) + abs(u.z) * job.tilt_sin) * toward;
    let foot_mm = start.position_mm.xy + (from_edge_mm * (job.tilt_cos - 1.0) + lift_mm.x) * toward;
    return Ray(vec3f(foot_mm + height / new_uz * across, 0.0), vec3f(across, select(-new_uz, new_uz, u.z > 0.0)));
}
