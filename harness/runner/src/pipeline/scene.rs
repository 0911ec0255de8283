//! Acceleration structures, which executors take as plain triangles.

use anyhow::{Context, Result, ensure};
use hlslc_test_model::{Buffer, Error, Format};

use super::find_buffer;
use super::schema::{AccelerationStructures, Triangles};

impl AccelerationStructures {
    /// A buffer for each scene.
    pub fn build(&self, buffers: &[Buffer]) -> Result<Vec<Buffer>> {
        let unsupported =
            || Error::Unsupported("a scene that is more than one plain instance of one mesh of triangles".into());
        let mut built = Vec::new();
        for scene in &self.scenes {
            let ([instance], None) = (&scene.instances[..], scene.array_size) else { return Err(unsupported().into()) };
            ensure!(instance.as_mapping().is_some_and(|fields| fields.len() == 1), unsupported());
            let name = instance["BLAS"].as_str().context("an instance has no BLAS")?;
            let mesh = self
                .meshes
                .iter()
                .find(|mesh| mesh.name == name)
                .with_context(|| format!("no BLAS is named {name}"))?;
            let ([triangles], None) = (&mesh.triangles[..], mesh.boxes) else { return Err(unsupported().into()) };
            built.push(Buffer::new(&scene.name, Format::Float32, triangles.corners(buffers)?));
        }
        Ok(built)
    }
}

impl Triangles {
    fn corners(&self, buffers: &[Buffer]) -> Result<Vec<u8>> {
        const IDENTITY: [f32; 12] = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0];
        let format = self.vertex_format.as_deref().unwrap_or("RGB32Float");
        ensure!(format == "RGB32Float", Error::Unsupported(format!("vertices in {format}")));
        let memory = |name: &str| find_buffer(buffers, name).map(|index| &buffers[index].elements[0]);
        let (vertices, indices) = (memory(&self.vertex_buffer)?, self.index_buffer.as_deref().map(memory).transpose()?);
        let index_size = if self.index_format.as_deref() == Some("Uint16") { 2 } else { 4 };
        let count = u64::from(self.index_count.unwrap_or(self.vertex_count));
        ensure!(count <= indices.unwrap_or(vertices).bytes.len() as u64, "a mesh has more corners than data");
        let mut bytes = Vec::new();
        for corner in 0..count {
            let vertex = indices.map_or(corner, |indices| indices.load(corner * index_size, index_size as usize));
            let axis =
                |axis: u64| f32::from_bits(vertices.load(vertex * u64::from(self.vertex_stride) + 4 * axis, 4) as u32);
            let point = [axis(0), axis(1), axis(2), 1.0];
            for row in self.transform.unwrap_or(IDENTITY).chunks_exact(4) {
                bytes.extend(row.iter().zip(point).map(|(a, b)| a * b).sum::<f32>().to_le_bytes());
            }
        }
        Ok(bytes)
    }
}
