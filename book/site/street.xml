<!-- The street corner of the example site, for Sionna RT. Lengths are in metres; z is up.
     A block is Mitsuba's cube from -1 to 1, scaled by half its size and moved to its centre. -->
<scene version="2.1.0">
  <bsdf type="itu-radio-material" id="concrete">
    <string name="type" value="concrete"/>
    <float name="thickness" value="0.3"/>
  </bsdf>
  <bsdf type="itu-radio-material" id="brick">
    <string name="type" value="brick"/>
    <float name="thickness" value="0.3"/>
  </bsdf>

  <shape type="rectangle" id="ground">
    <transform name="to_world"><scale value="200"/></transform>
    <ref id="concrete" name="bsdf"/>
  </shape>

  <!-- On the corner: x from 6 to 30, y from -4 to 24, 12 m high -->
  <shape type="cube" id="corner">
    <transform name="to_world">
      <scale x="12" y="14" z="6.5"/><translate x="18" y="10" z="5.5"/>
    </transform>
    <ref id="concrete" name="bsdf"/>
  </shape>

  <!-- Across the station's street: x from -18 to -6, y from -4 to 36, 15 m high -->
  <shape type="cube" id="west">
    <transform name="to_world">
      <scale x="6" y="20" z="8"/><translate x="-12" y="16" z="7"/>
    </transform>
    <ref id="brick" name="bsdf"/>
  </shape>

  <!-- Across the junction, with the surface on it: x from -18 to 30, y from 36 to 48, 12 m high -->
  <shape type="cube" id="north">
    <transform name="to_world">
      <scale x="24" y="6" z="6.5"/><translate x="6" y="42" z="5.5"/>
    </transform>
    <ref id="concrete" name="bsdf"/>
  </shape>
</scene>
