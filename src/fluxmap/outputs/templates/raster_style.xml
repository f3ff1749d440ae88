<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="{{ opacity }}" alphaBand="-1" classificationMin="{{ items[0][0] }}" classificationMax="{{ items[-1][0] }}">
    <rastershader>
      <colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="{{ items[0][0] }}" maximumValue="{{ items[-1][0] }}">
        {% for value, colour, alpha, label in items %}
        <item value="{{ value }}" color="{{ colour }}" alpha="{{ alpha }}" label="{{ label }}"/>
        {% endfor %}
        <rampLegendSettings useContinuousLegend="0"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
