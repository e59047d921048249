// A cylinder along y: the twin of src/transport/geometry/cylinder.rs. It is placed by its top, so that the top of a
// large one keeps its digits in f32.

struct Cylinder {
    x_mm: f32,
    top_mm: f32,
    radius_mm: f32,
}

fn grown(cylinder: Cylinder, by_mm: f32) -> Cylinder {
    return Cylinder(cylinder.x_mm, cylinder.top_mm - by_mm, cylinder.radius_mm + by_mm);
}

fn offset_mm(cylinder: Cylinder, at: Ray) -> vec2f {
    return at.position_mm.xz - vec2f(cylinder.x_mm, cylinder.top_mm + cylinder.radius_mm);
}

fn quadratic(cylinder: Cylinder, at: Ray) -> vec3f {
    let offset = offset_mm(cylinder, at);
    let under_top_mm = at.position_mm.z - cylinder.top_mm;
    let excess = offset.x * offset.x + under_top_mm * (under_top_mm - 2.0 * cylinder.radius_mm);
    return vec3f(dot(at.direction.xz, at.direction.xz), dot(offset, at.direction.xz), excess);
}

fn height_mm(cylinder: Cylinder, at: Ray) -> f32 {
    return quadratic(cylinder, at).z / (length(offset_mm(cylinder, at)) + cylinder.radius_mm);
}

fn holds(cylinder: Cylinder, at: Ray) -> bool {
    return quadratic(cylinder, at).z < 0.0;
}

fn cosine_to_normal(cylinder: Cylinder, at: Ray) -> f32 {
    return clamp(quadratic(cylinder, at).y / cylinder.radius_mm, -1.0, 1.0);
}

fn chord_mm(cylinder: Cylinder, start: Ray, length_mm: f32) -> vec2f {
    let terms = quadratic(cylinder, start);
    if terms.x < 1e-20 {
        return vec2f(0.0, select(0.0, length_mm, terms.z < 0.0));
    }
    let root = sqrt(max(terms.y * terms.y - terms.x * terms.z, 0.0));
    return clamp((vec2f(-root, root) - terms.y) / terms.x, vec2f(0.0), vec2f(length_mm));
}

fn distance_to_wall_mm(cylinder: Cylinder, start: Ray, is_inside: bool) -> f32 {
    let terms = quadratic(cylinder, start);
    let discriminant = terms.y * terms.y - terms.x * terms.z;
    let root = sqrt(max(discriminant, 0.0));
    // Of the two forms of each root, these are the ones in which nothing cancels.
    var fraction = vec2f(terms.z, root - terms.y);
    if is_inside {
        fraction = select(vec2f(root - terms.y, terms.x), vec2f(-terms.z, root + terms.y), terms.y > 0.0);
    }
    let meets = fraction.y > 1e-20 && (is_inside || (terms.y < 0.0 && discriminant > 0.0));
    return select(FAR_MM, max(fraction.x / max(fraction.y, 1e-20), 0.0), meets);
}

struct Crossing {
    direction: vec3f,
    passes: bool,
}

fn reflect_or_refract(cylinder: Cylinder, at: Ray, is_inside: bool, n_ratio: f32, uniform_share: f32) -> Crossing {
    let outward = normalize(offset_mm(cylinder, at));
    let normal = select(-1.0, 1.0, is_inside) * vec3f(outward.x, 0.0, outward.y);
    let cos_incident = dot(at.direction, normal);
    let refraction = fresnel(abs(cos_incident), n_ratio);
    let passes = uniform_share >= refraction.reflectance;
    let scale = select(1.0, n_ratio, passes);
    let cos_after = select(-1.0, 1.0, passes) * max(select(abs(cos_incident), refraction.cos_transmitted, passes), LEAST_WALL_COSINE);
    return Crossing(scale * at.direction + (cos_after - scale * cos_incident) * normal, passes);
}
